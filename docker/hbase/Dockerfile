# HBase in one JVM, for tests and trials. Its data goes with the container.
FROM maven:3-eclipse-temurin-17 AS jars
COPY pom.xml /build/
RUN mvn -B -q -f /build/pom.xml dependency:copy-dependencies -DincludeScope=runtime -DoutputDirectory=/jars

FROM eclipse-temurin:17-jre
COPY --from=jars /jars /opt/hbase/lib
COPY jvm.options log4j.properties /opt/hbase/
ENTRYPOINT ["java", "@/opt/hbase/jvm.options", "-Xmx3g", "-cp", "/opt/hbase:/opt/hbase/lib/*", \
  "org.apache.hadoop.hbase.master.HMaster", \
  "-Dhbase.unsafe.stream.capability.enforce=false", "-Dhbase.wal.provider=filesystem", \
  "-Dhbase.zookeeper.property.clientPortAddress=0.0.0.0", \
  "-Dhbase.master.ipc.address=0.0.0.0", "-Dhbase.regionserver.ipc.address=0.0.0.0", \
  "-Dhbase.master.info.port=-1", "-Dhbase.regionserver.info.port=-1"]
CMD ["start"]
