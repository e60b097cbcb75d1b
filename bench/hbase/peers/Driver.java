import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Vertex;

/** A JVM peer that takes the commands of driver.ts. Arguments: workload folder, vertices, quorum, namespace. */
abstract class Driver {
  static final int REGIONS = 4;

  final int vertices;
  final int[] from;
  final int[] to;
  final int[] starts;
  final String quorum;
  final String namespace;
  GraphTraversalSource g;
  private final ExecutorService threads = Executors.newCachedThreadPool();

  Driver(String[] args) throws IOException {
    from = numbers(Path.of(args[0], "from"));
    to = numbers(Path.of(args[0], "to"));
    starts = numbers(Path.of(args[0], "starts"));
    vertices = Integer.parseInt(args[1]);
    quorum = args[2];
    namespace = args[3];
  }

  /** Creates the tables and the schema, which is not timed. */
  abstract void create();

  abstract void load();

  /** Sets g, for everything but loading. */
  abstract void open();

  abstract Object idOf(int vertex);

  abstract long numberOf(Object id);

  void endOperation() {}

  void serve() {
    // The clients' own threads would keep the JVM alive.
    try {
      answerCommands();
      System.exit(0);
    } catch (Throwable error) {
      error.printStackTrace();
      System.exit(1);
    }
  }

  private void answerCommands() throws Exception {
    BufferedReader commands = new BufferedReader(new InputStreamReader(System.in));
    for (String line = commands.readLine(); line != null; line = commands.readLine()) {
      String[] words = line.split(" ");
      long began = System.nanoTime();
      long answer = 0;
      switch (words[0]) {
        case "create" -> create();
        case "load" -> load();
        case "open" -> open();
        default -> answer = repeat(words[0], Integer.parseInt(words[1]), Integer.parseInt(words[2]));
      }
      System.out.println("= {\"ms\":" + (System.nanoTime() - began) / 1e6 + ",\"answer\":" + answer + "}");
    }
  }

  private long repeat(String operation, int count, int callers) throws Exception {
    AtomicInteger taken = new AtomicInteger();
    List<Future<Long>> totals = new ArrayList<>();
    for (int caller = 0; caller < callers; caller++) {
      totals.add(threads.submit(() -> {
        long total = 0;
        for (int i = taken.getAndIncrement(); i < count; i = taken.getAndIncrement()) {
          total += perform(operation, starts[i % starts.length]);
          endOperation();
        }
        return total;
      }));
    }
    long answer = 0;
    for (Future<Long> total : totals) answer += total.get();
    return answer;
  }

  private long perform(String operation, int vertex) {
    Object id = idOf(vertex);
    switch (operation) {
      case "get":
        return Long.parseLong(g.V(id).<String>values("name").next().substring("user".length()));
      case "hop":
        return g.V(id).out("follows").id().toList().stream().mapToLong(this::numberOf).sum();
      case "twoHops":
        return g.V(id).out("follows").out("follows").dedup().count().next();
      case "addEdge":
        List<Vertex> ends = g.V(id, idOf((vertex + 1) % vertices)).toList();
        ends.get(0).addEdge("likes", ends.get(1), "since", 1L);
        return 1;
      default:
        throw new IllegalArgumentException(operation);
    }
  }

  private static int[] numbers(Path file) throws IOException {
    byte[] bytes = Files.readAllBytes(file);
    int[] numbers = new int[bytes.length / 4];
    ByteBuffer.wrap(bytes).order(ByteOrder.nativeOrder()).asIntBuffer().get(numbers);
    return numbers;
  }
}
