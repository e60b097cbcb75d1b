# HBase, the Bigtable emulator and the tallgraph command, for trials.
#   docker compose -f docker/compose.yaml run --rm tallgraph load hbase://hbase/demo /files/<folder>
#   docker compose -f docker/compose.yaml run --rm tallgraph query hbase://hbase/demo 'g.V().count()'
name: tallgraph

services:
  hbase:
    build: hbase
    hostname: hbase
    ports:
      - 127.0.0.1:2181:2181
      - 127.0.0.1:16000:16000
      - 127.0.0.1:16020:16020
    healthcheck:
      # The table of namespaces is the last thing that a new master makes.
      test: ls /tmp/hbase-root/hbase/data/hbase/namespace/*/recovered.edits/*.seqid
      interval: 2s
      retries: 90

  bigtable:
    build: bigtable
    ports:
      - 127.0.0.1:8086:8086

  tallgraph:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    profiles: [command]
    environment:
      BIGTABLE_EMULATOR_HOST: bigtable:8086
      METADATA_SERVER_DETECTION: none
    volumes:
      - ..:/files:ro
    depends_on:
      hbase:
        condition: service_healthy
      bigtable:
        condition: service_started
