import java.io.UnsupportedEncodingException;
import java.net.URLDecoder;
import org.apache.flink.api.common.functions.MapFunction;
import org.apache.flink.api.java.DataSet;
import org.apache.flink.api.java.ExecutionEnvironment;
import org.apache.flink.api.java.LocalEnvironment;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.graph.Graph;
import org.apache.flink.graph.Vertex;
import org.apache.flink.graph.library.ConnectedComponents;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.JsonNodeFactory;

/** Weak components of a `tallgraph export --format gelly` folder, as JSON Lines that `tallgraph load` reads. */
public final class GellyComponents {
  public static void main(String[] args) throws Exception {
    if (args.length != 2) {
      System.err.println("Usage: GellyComponents <export folder> <new result folder>");
      System.exit(2);
    }
    ExecutionEnvironment environment = environment();
    Graph<String, String, Double> graph =
        Graph.fromCsvReader(args[0] + "/vertices", args[0] + "/edges", environment)
            .types(String.class, String.class, Double.class)
            .mapVertices(new OwnId());
    // The iteration ends by itself once no component changes.
    DataSet<Vertex<String, String>> components = graph.run(new ConnectedComponents<>(Integer.MAX_VALUE));
    components.map(new ToJson()).writeAsText(args[1]);
    environment.execute("tallgraph components");
  }

  /** The cluster under `flink run`, and otherwise this JVM, listening on loopback only. */
  private static ExecutionEnvironment environment() {
    ExecutionEnvironment found = ExecutionEnvironment.getExecutionEnvironment();
    if (!(found instanceof LocalEnvironment)) return found;
    Configuration local = new Configuration();
    for (String key : new String[] {"rest.bind-address", "jobmanager.bind-host", "taskmanager.bind-host"}) {
      local.setString(key, "127.0.0.1");
    }
    local.setBoolean("web.submit.enable", false);
    local.setBoolean("fs.output.always-create-directory", true);
    return ExecutionEnvironment.createLocalEnvironment(local);
  }

  private static final class OwnId implements MapFunction<Vertex<String, String>, String> {
    @Override
    public String map(Vertex<String, String> vertex) {
      return vertex.getId();
    }
  }

  private static final class ToJson implements MapFunction<Vertex<String, String>, String> {
    @Override
    public String map(Vertex<String, String> vertex) throws UnsupportedEncodingException {
      return JsonNodeFactory.instance
          .objectNode()
          .put("id", URLDecoder.decode(vertex.getId(), "UTF-8"))
          .put("component", URLDecoder.decode(vertex.getValue(), "UTF-8"))
          .toString();
    }
  }
}
