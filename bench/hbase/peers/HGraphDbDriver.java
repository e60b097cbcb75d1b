import io.hgraphdb.HBaseBulkLoader;
import io.hgraphdb.HBaseGraph;
import io.hgraphdb.HBaseGraphConfiguration;
import java.io.IOException;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;

/** HGraphDB with its caches off, lazy loading on, and its own bulk loader. */
class HGraphDbDriver extends Driver {
  private HBaseGraph graph;

  HGraphDbDriver(String[] args) throws IOException {
    super(args);
  }

  public static void main(String[] args) throws Exception {
    new HGraphDbDriver(args).serve();
  }

  @Override
  void create() {
    graph = new HBaseGraph(new HBaseGraphConfiguration()
        .set("hbase.zookeeper.quorum", quorum)
        .setGraphNamespace(namespace)
        .setCreateTables(true)
        .setRegionCount(REGIONS)
        .setCompressionAlgorithm("none")
        .setLazyLoading(true)
        .setElementCacheMaxSize(0)
        .setRelationshipCacheMaxSize(0));
  }

  @Override
  void load() {
    Vertex[] added = new Vertex[vertices];
    try (HBaseBulkLoader loader = new HBaseBulkLoader(graph)) {
      for (int i = 0; i < vertices; i++) added[i] = loader.addVertex(T.id, idOf(i), T.label, "user", "name", "user" + i);
      for (int i = 0; i < from.length; i++) {
        loader.addEdge(added[from[i]], added[to[i]], "follows", T.id, (long) i, "since", (long) i);
      }
    }
  }

  @Override
  void open() {
    g = graph.traversal();
  }

  @Override
  Object idOf(int vertex) {
    return (long) vertex;
  }

  @Override
  long numberOf(Object id) {
    return (Long) id;
  }
}
