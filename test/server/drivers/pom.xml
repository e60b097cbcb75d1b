<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>tallgraph</groupId>
  <artifactId>java-driver-test</artifactId>
  <version>1</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.tinkerpop</groupId>
      <artifactId>gremlin-driver</artifactId>
      <version>3.8.0</version>
    </dependency>
    <!-- The driver reads a subgraph into a TinkerGraph. -->
    <dependency>
      <groupId>org.apache.tinkerpop</groupId>
      <artifactId>tinkergraph-gremlin</artifactId>
      <version>3.8.0</version>
    </dependency>
  </dependencies>
</project>
