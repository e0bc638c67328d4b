"""Provisions a small router in fwdplane, sends packets through it and prints its counters.

In this folder, with a server running:

    pip install -r requirements.txt
    python -m grpc_tools.protoc -I ../../../proto --python_out=. --grpc_python_out=. \\
        ../../../proto/forwarding/*.proto ../../../proto/fwdplane/v1/*.proto
    python controller.py 127.0.0.1:50051
"""

import ipaddress
import struct
import sys

import grpc
from forwarding import actions_pb2, common_pb2, ports_pb2, service_pb2, service_pb2_grpc, tables_pb2
from fwdplane.v1 import service_pb2 as v1
from fwdplane.v1 import service_pb2_grpc as v1_grpc

CONTEXT = {"id": "python-router"}
DESTINATION = {"field": {"field_num": common_pb2.PACKET_FIELD_NUM_IP_ADDR_DST}}
ROUTES = {"10.0.0.0/8": "west", "10.1.0.0/16": "east"}


def ref(name):
    return {"object_id": {"id": name}}


def provision(api):
    """Makes the ports and routes, through the API that fwdplane shares with Lucius."""
    table = {
        "table_type": tables_pb2.TABLE_TYPE_PREFIX,
        "table_id": ref("routes"),
        "prefix": {"field_ids": [DESTINATION]},
        "actions": [{"action_type": actions_pb2.ACTION_TYPE_DROP}],
    }
    api.TableCreate(tables_pb2.TableCreateRequest(context_id=CONTEXT, desc=table))

    for prefix, name in ROUTES.items():
        # A fake port with no files counts what it is sent.
        port = {"port_type": ports_pb2.PORT_TYPE_FAKE, "port_id": ref(name), "fake": {}}
        api.PortCreate(ports_pb2.PortCreateRequest(context_id=CONTEXT, port=port))
        network = ipaddress.ip_network(prefix)
        field = {"field_id": DESTINATION, "bytes": network.network_address.packed, "masks": network.netmask.packed}
        api.TableEntryAdd(
            tables_pb2.TableEntryAddRequest(
                context_id=CONTEXT,
                table_id=ref("routes"),
                entry_desc={"prefix": {"fields": [field]}},
                actions=[{"action_type": actions_pb2.ACTION_TYPE_TRANSMIT, "transmit": {"port_id": ref(name)}}],
            )
        )

    host = {"port_type": ports_pb2.PORT_TYPE_CPU_PORT, "port_id": ref("host"), "cpu": {}}
    api.PortCreate(ports_pb2.PortCreateRequest(context_id=CONTEXT, port=host))
    lookup = {"action_type": actions_pb2.ACTION_TYPE_LOOKUP, "lookup": {"table_id": ref("routes")}}
    update = {"cpu": {"inputs": [lookup]}}
    api.PortUpdate(ports_pb2.PortUpdateRequest(context_id=CONTEXT, port_id=ref("host"), update=update))


def packet_to(destination):
    ethernet = bytes.fromhex("020000000002 020000000001 0800")
    addresses = ipaddress.ip_address("192.0.2.1").packed + ipaddress.ip_address(destination).packed
    ip = struct.pack("!BxH4xBB2x", 0x45, 20, 64, 253) + addresses
    return service_pb2.PacketInjectRequest(
        context_id=CONTEXT,
        port_id=ref("host"),
        bytes=ethernet + ip,
        start_header=common_pb2.PACKET_HEADER_ID_ETHERNET,
        action=common_pb2.PORT_ACTION_INPUT,
    )


def print_counters(api):
    """Reads many objects in one call, which is one of fwdplane's additions."""
    reply = api.GetCounters(v1.GetCountersRequest(context_id=CONTEXT["id"], object_ids=["host", "east", "west"]))
    for port in reply.objects:
        counters = port.counters
        print(f"{port.id}: in {counters['rx_packets']}, out {counters['tx_packets']}, dropped {sum(port.drops.values())}")


def main(address="127.0.0.1:50051"):
    with grpc.insecure_channel(address) as channel:
        api = service_pb2_grpc.ForwardingStub(channel)
        api.ContextCreate(service_pb2.ContextCreateRequest(context_id=CONTEXT))
        try:
            provision(api)
            api.PacketInject(map(packet_to, ["10.1.0.1", "10.1.2.3", "10.2.0.1", "198.51.100.1"]))
            print_counters(v1_grpc.DataplaneServiceStub(channel))
        finally:
            api.ContextDelete(service_pb2.ContextDeleteRequest(context_id=CONTEXT))


if __name__ == "__main__":
    main(*sys.argv[1:])
