"""Runs a GraphFrames algorithm on a tallgraph Parquet export, and writes Parquet that loads back.

    spark-submit --packages io.graphframes:graphframes-spark3_2.12:0.11.0 analyze.py wcc export/ results/
"""

import argparse
import uuid

from graphframes import GraphFrame
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

DEFAULT_PROPERTIES = {"wcc": "component", "scc": "component", "pagerank": "rank", "cdlp": "community"}
# Strong components need a bound on their rounds, and stop by themselves when they are done.
UNBOUNDED = 2**31 - 1


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("algorithm", choices=DEFAULT_PROPERTIES)
    parser.add_argument("export", help="the folder that `tallgraph export --format parquet` wrote")
    parser.add_argument("results", help="a folder that does not exist yet")
    parser.add_argument("--property", help="the name of the result column")
    parser.add_argument("--vertex-label", action="append", help="keep only these vertices; may be repeated")
    parser.add_argument("--edge-label", action="append", help="keep only these edges; may be repeated")
    parser.add_argument("--iterations", type=int, default=10, help="for pagerank and cdlp (default 10)")
    parser.add_argument("--damping", type=float, default=0.85, help="for pagerank (default 0.85)")
    arguments = parser.parse_args()
    if arguments.property == "id":
        parser.error("--property cannot be id, which is the column of vertex ids")
    return arguments


def read_graph(spark: SparkSession, arguments: argparse.Namespace) -> GraphFrame:
    def read(folder: str, columns: list, labels: list) -> DataFrame:
        # Shards differ in their property columns, so only the columns that all have are named.
        schema = ", ".join(f"{column} STRING" for column in [*columns, "label"])
        table = spark.read.schema(schema).parquet(f"{arguments.export}/{folder}")
        return (table.where(F.col("label").isin(labels)) if labels else table).select(columns)

    vertices = read("vertices", ["id"], arguments.vertex_label)
    edges = read("edges", ["src", "dst"], arguments.edge_label)
    # Shards are written at different moments, so an edge may name a vertex that no shard saw.
    for end in ("src", "dst"):
        edges = edges.join(vertices.select(F.col("id").alias(end)), end, "left_semi")
    return GraphFrame(vertices.cache(), edges.cache())


def named_by_member(groups: DataFrame, column: str) -> DataFrame:
    """GraphFrames numbers groups differently in each run. The first id in a group, as text, is stable."""
    names = groups.groupBy(column).agg(F.min("id").alias("value"))
    return groups.join(names, column).select("id", "value")


def compute(graph: GraphFrame, arguments: argparse.Namespace) -> DataFrame:
    """Gives the columns id and value."""
    if arguments.algorithm == "wcc":
        return named_by_member(graph.connectedComponents(), "component")
    if arguments.algorithm == "scc":
        return named_by_member(graph.stronglyConnectedComponents(maxIter=UNBOUNDED), "component")
    if arguments.algorithm == "cdlp":
        return named_by_member(graph.labelPropagation(maxIter=arguments.iterations), "label")
    ranks = graph.pageRank(resetProbability=1 - arguments.damping, maxIter=arguments.iterations).vertices
    # GraphFrames' ranks add up to the number of vertices, and tallgraph's to 1.
    return ranks.select("id", (F.col("pagerank") / graph.vertices.count()).alias("value"))


def main() -> None:
    arguments = parse_arguments()
    spark = SparkSession.builder.appName(f"tallgraph {arguments.algorithm}").getOrCreate()
    # Beside the results, because every executor must reach it.
    checkpoints = f"{arguments.results.rstrip('/')}.checkpoints-{uuid.uuid4().hex[:8]}"
    spark.sparkContext.setCheckpointDir(checkpoints)
    try:
        values = compute(read_graph(spark, arguments), arguments)
        name = arguments.property or DEFAULT_PROPERTIES[arguments.algorithm]
        values.withColumnRenamed("value", name).write.parquet(arguments.results)
    finally:
        path = spark._jvm.org.apache.hadoop.fs.Path(checkpoints)
        path.getFileSystem(spark._jsc.hadoopConfiguration()).delete(path, True)
        spark.stop()


if __name__ == "__main__":
    main()
