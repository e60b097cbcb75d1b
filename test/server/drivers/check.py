"""Drives the server at the given port with gremlinpython, and prints what it saw as JSON, by protocol."""
import datetime
import json
import sys
import uuid

from gremlin_python.driver import client, serializer
from gremlin_python.driver.driver_remote_connection import DriverRemoteConnection
from gremlin_python.driver.protocol import GremlinServerError
from gremlin_python.process.anonymous_traversal import traversal
from gremlin_python.process.graph_traversal import __
from gremlin_python.process.strategies import SubgraphStrategy
from gremlin_python.process.traversal import Bindings, CardinalityValue, GType, Merge, Order, P, T
from gremlin_python.statics import bigint, long

VALUES = [
    long(2**63 - 1), bigint(2**80), 1.0, "北京😀", True, [1, "a"], {"k": 1}, {1, 2},
    uuid.UUID("41d2e28a-20a4-4ab0-b379-d810dede3786"),
    datetime.datetime(2024, 2, 29, 1, 2, 3, tzinfo=datetime.timezone.utc),
    datetime.timedelta(hours=5),
]


def refusal(action):
    try:
        action()
    except GremlinServerError as error:
        return error.status_code


def observe(scheme, make_serializer):
    url = f"{scheme}://127.0.0.1:{sys.argv[1]}/"
    settings = dict(username="ada", password="secret", pool_size=1)
    connection = DriverRemoteConnection(url, "g", message_serializer=make_serializer(), **settings)
    scripts = client.Client(url, "g", message_serializer=make_serializer(), **settings)
    g = traversal().with_(connection)

    def stored(value):
        vertex = g.add_v("value").property("v", value).next()
        return g.V(vertex).values("v").next()

    edge = g.E(11).next()
    g.merge_v({T.id: 2}).option(Merge.on_match, {"age": CardinalityValue.single(41)}).iterate()
    seen = {
        "names": g.V().has("age", P.within(36, 41)).order().by("age", Order.desc).values("name").to_list(),
        "typed": g.V(Bindings.of("x", 1)).values().is_(P.type_of(GType.STRING)).to_list(),
        "properties": {p.key: p.value for p in g.V(1).next().properties},
        "edge": [edge.outV.label, edge.label, edge.inV.label],
        "path": g.V(1).out("knows").path().by("name").next().objects,
        "cities": g.with_strategies(SubgraphStrategy(vertices=__.has_label("city"))).V().id_().to_list(),
        "many": len(g.V(1).repeat(__.both()).times(8).path().to_list()),
        "changed": [repr(value) for value in VALUES if stored(value) != value],
        "script": scripts.submit("g.V(x).values('name')", {"x": 2}).all().result(),
        "refused": refusal(lambda: scripts.submit("g.V().outt()").all().result()),
    }
    if scheme == "ws":
        counts = []
        for end in ("rollback", "commit"):
            tx = g.tx()
            tx.begin().add_v("value").property("tx", 1).iterate()
            getattr(tx, end)()
            counts.append(g.V().has("tx").count().next())
        seen["transactions"] = counts
    g.V().has_label("value").drop().iterate()
    connection.close()
    scripts.close()
    return seen


FORMATS = {"GraphBinary": serializer.GraphBinarySerializersV1, "GraphSON": serializer.GraphSONSerializersV3d0}
print(json.dumps({f"{scheme} {name}": observe(scheme, make) for scheme in ("ws", "http") for name, make in FORMATS.items()}))
