import java.io.IOException;
import java.net.URLDecoder;
import org.apache.giraph.edge.Edge;
import org.apache.giraph.edge.EdgeFactory;
import org.apache.giraph.graph.Vertex;
import org.apache.giraph.io.formats.AdjacencyListTextVertexInputFormat;
import org.apache.giraph.io.formats.TextVertexOutputFormat;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.mapreduce.InputSplit;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.json.JSONObject;

public final class ComponentFormats {
  /** Giraph's adjacency list, with text for a vertex's value and the weights left out. */
  public static final class Input extends AdjacencyListTextVertexInputFormat<Text, Text, NullWritable> {
    @Override
    public AdjacencyListTextVertexReader createVertexReader(InputSplit split, TaskAttemptContext context) {
      return new AdjacencyListTextVertexReader() {
        @Override
        public Text decodeId(String id) {
          return new Text(id);
        }

        @Override
        public Text decodeValue(String value) {
          return new Text();
        }

        @Override
        public Edge<Text, NullWritable> decodeEdge(String target, String weight) {
          return EdgeFactory.create(new Text(target));
        }
      };
    }
  }

  /** One JSON object a line. */
  public static final class Output extends TextVertexOutputFormat<Text, Text, NullWritable> {
    @Override
    public TextVertexWriter createVertexWriter(TaskAttemptContext context) {
      return new TextVertexWriterToEachLine() {
        @Override
        protected Text convertVertexToLine(Vertex<Text, Text, NullWritable> vertex) throws IOException {
          return new Text(
              new JSONObject()
                  .put("id", URLDecoder.decode(vertex.getId().toString(), "UTF-8"))
                  .put("component", URLDecoder.decode(vertex.getValue().toString(), "UTF-8"))
                  .toString());
        }
      };
    }
  }
}
