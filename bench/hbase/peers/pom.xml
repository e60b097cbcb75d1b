<?xml version="1.0" encoding="UTF-8"?>
<!-- The jars of the JanusGraph peer. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>tallgraph</groupId>
  <artifactId>janusgraph-jars</artifactId>
  <version>0</version>
  <packaging>pom</packaging>
  <dependencies>
    <dependency>
      <groupId>org.janusgraph</groupId>
      <artifactId>janusgraph-hbase</artifactId>
      <version>1.1.0</version>
    </dependency>
  </dependencies>
</project>
