"""Provisions a small router in fwdplane, sends packets through it and prints its counters.

In this folder, with a server running:

    pip install -r requirements.txt
    python -m grpc_tools.protoc -I ../../../proto --python_out=. --grpc_python_out=. fwdplane/text/v1/text.proto
    python controller.py 127.0.0.1:50051
"""

import json
import sys

import grpc
from fwdplane.text.v1 import text_pb2 as pb
from fwdplane.text.v1 import text_pb2_grpc

# Without a context, a request goes to `default`.
CONTEXT = "python-router"

# A fake port with no files counts what it is sent.
GRAPH = """
version: 1
objects:
  host: { fake: {}, input: [lookup: acl, lookup: routes] }
  east: fake
  west: fake
  acl: flow
  routes: { prefix: [ip.dst], default: drop }
"""


def control(api):
    for warning in api.Apply(pb.ApplyRequest(context=CONTEXT, graph=GRAPH)).warnings:
        print(warning, file=sys.stderr)

    # Entries are YAML or JSON. Build JSON from values that you did not write yourself.
    api.AddEntries(pb.AddEntriesRequest(context=CONTEXT, table="routes", entries="10.0.0.0/8: [transmit: west]"))
    routes = {"10.1.0.0/16": [{"transmit": "east"}]}
    api.AddEntries(pb.AddEntriesRequest(context=CONTEXT, table="routes", entries=json.dumps(routes)))

    # A flow entry is a mapping, or the words of `fwdplane add`.
    rules = [{"priority": 5, "match": {"ip.proto": "tcp", "l4.dst": 22}, "do": ["drop"]}]
    api.AddEntries(pb.AddEntriesRequest(context=CONTEXT, table="acl", entries=json.dumps(rules)))
    api.AddEntries(pb.AddEntriesRequest(context=CONTEXT, table="acl", entries="ip.dst=10.0.2.2 ip.proto=icmp: [drop]"))

    print(api.Trace(pb.TraceRequest(context=CONTEXT, port="host", packet="ip.dst=10.1.0.1 udp")).verdict)
    for address in ["10.1.0.1", "10.1.2.3", "10.2.0.1", "198.51.100.1"]:
        api.Inject(pb.InjectRequest(context=CONTEXT, port="host", packet=f"ip.dst={address} udp"))

    for port in api.GetCounters(pb.GetCountersRequest(context=CONTEXT, ids=["host", "east", "west"])).objects:
        counters, dropped = port.counters, sum(port.drops.values())
        print(f"{port.id}: in {counters['rx_packets']}, out {counters['tx_packets']}, dropped {dropped}")

    api.RemoveEntries(pb.RemoveEntriesRequest(context=CONTEXT, table="routes", keys=["10.1.0.0/16"]))
    for entry in api.ListEntries(pb.ListEntriesRequest(context=CONTEXT, table="routes")).entries:
        print(entry.key, *entry.actions)

    api.DeleteContext(pb.DeleteContextRequest(context=CONTEXT))


def main(address="127.0.0.1:50051"):
    with grpc.insecure_channel(address) as channel:
        control(text_pb2_grpc.TextServiceStub(channel))


if __name__ == "__main__":
    main(*sys.argv[1:])
