import org.apache.giraph.edge.EdgeFactory;
import org.apache.giraph.graph.BasicComputation;
import org.apache.giraph.graph.Vertex;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.io.Text;

/** Spreads the smallest id through each weak component. */
public final class SmallestIdComputation extends BasicComputation<Text, Text, NullWritable, Text> {
  @Override
  public void compute(Vertex<Text, Text, NullWritable> vertex, Iterable<Text> messages) {
    // A vertex knows only its out-edges, so it first learns who points to it.
    if (getSuperstep() == 0) {
      vertex.setValue(new Text(vertex.getId()));
      sendMessageToAllEdges(vertex, vertex.getId());
      return;
    }
    boolean hasNews = getSuperstep() == 1;
    for (Text message : messages) {
      // Giraph reuses the message object, so what is kept is copied.
      if (getSuperstep() == 1) vertex.addEdge(EdgeFactory.create(new Text(message)));
      if (message.compareTo(vertex.getValue()) < 0) {
        vertex.setValue(new Text(message));
        hasNews = true;
      }
    }
    if (hasNews) sendMessageToAllEdges(vertex, vertex.getValue());
    vertex.voteToHalt();
  }
}
