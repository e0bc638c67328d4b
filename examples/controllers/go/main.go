// Provisions a small router in fwdplane, sends packets through it and prints its counters.
//
// In this folder, with a server running:
//
//	npx @bufbuild/buf generate ../../../proto
//	go run . 127.0.0.1:50051
package main

import (
	"context"
	"fmt"
	"log"
	"net"
	"os"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	fwd "controller/gen/forwarding"
	v1 "controller/gen/fwdplane/v1"
)

var (
	router      = &fwd.ContextId{Id: "go-router"}
	routes      = &fwd.TableId{ObjectId: &fwd.ObjectId{Id: "routes"}}
	destination = &fwd.PacketFieldId{Field: &fwd.PacketField{FieldNum: fwd.PacketFieldNum_PACKET_FIELD_NUM_IP_ADDR_DST}}
)

func portID(name string) *fwd.PortId {
	return &fwd.PortId{ObjectId: &fwd.ObjectId{Id: name}}
}

// must ends the program, after its deferred calls, if a call failed.
func must[T any](reply T, err error) T {
	if err != nil {
		log.Panic(err)
	}
	return reply
}

// provision makes the ports and routes, through the API that fwdplane shares with Lucius.
func provision(ctx context.Context, api fwd.ForwardingClient) {
	must(api.TableCreate(ctx, &fwd.TableCreateRequest{ContextId: router, Desc: &fwd.TableDesc{
		TableType: fwd.TableType_TABLE_TYPE_PREFIX,
		TableId:   routes,
		Table:     &fwd.TableDesc_Prefix{Prefix: &fwd.PrefixTableDesc{FieldIds: []*fwd.PacketFieldId{destination}}},
		Actions:   []*fwd.ActionDesc{{ActionType: fwd.ActionType_ACTION_TYPE_DROP}},
	}}))

	for prefix, name := range map[string]string{"10.0.0.0/8": "west", "10.1.0.0/16": "east"} {
		// A fake port with no files counts what it is sent.
		must(api.PortCreate(ctx, &fwd.PortCreateRequest{ContextId: router, Port: &fwd.PortDesc{
			PortType: fwd.PortType_PORT_TYPE_FAKE,
			PortId:   portID(name),
			Port:     &fwd.PortDesc_Fake{Fake: &fwd.FakePortDesc{}},
		}}))
		_, network, _ := net.ParseCIDR(prefix)
		fields := []*fwd.PacketFieldMaskedBytes{{FieldId: destination, Bytes: network.IP, Masks: network.Mask}}
		must(api.TableEntryAdd(ctx, &fwd.TableEntryAddRequest{
			ContextId: router,
			TableId:   routes,
			EntryDesc: &fwd.EntryDesc{Entry: &fwd.EntryDesc_Prefix{Prefix: &fwd.PrefixEntryDesc{Fields: fields}}},
			Actions: []*fwd.ActionDesc{{
				ActionType: fwd.ActionType_ACTION_TYPE_TRANSMIT,
				Action:     &fwd.ActionDesc_Transmit{Transmit: &fwd.TransmitActionDesc{PortId: portID(name)}},
			}},
		}))
	}

	must(api.PortCreate(ctx, &fwd.PortCreateRequest{ContextId: router, Port: &fwd.PortDesc{
		PortType: fwd.PortType_PORT_TYPE_CPU_PORT,
		PortId:   portID("host"),
		Port:     &fwd.PortDesc_Cpu{Cpu: &fwd.CPUPortDesc{}},
	}}))
	inputs := []*fwd.ActionDesc{{
		ActionType: fwd.ActionType_ACTION_TYPE_LOOKUP,
		Action:     &fwd.ActionDesc_Lookup{Lookup: &fwd.LookupActionDesc{TableId: routes}},
	}}
	must(api.PortUpdate(ctx, &fwd.PortUpdateRequest{
		ContextId: router,
		PortId:    portID("host"),
		Update:    &fwd.PortUpdateDesc{Port: &fwd.PortUpdateDesc_Cpu{Cpu: &fwd.CPUPortUpdateDesc{Inputs: inputs}}},
	}))
}

func inject(ctx context.Context, api fwd.ForwardingClient, destinations ...string) {
	const ethernet = "\x02\x00\x00\x00\x00\x02\x02\x00\x00\x00\x00\x01\x08\x00"
	const ipUpToDestination = "\x45\x00\x00\x14\x00\x00\x00\x00\x40\xfd\x00\x00\xc0\x00\x02\x01"
	stream := must(api.PacketInject(ctx))
	for _, address := range destinations {
		err := stream.Send(&fwd.PacketInjectRequest{
			ContextId:   router,
			PortId:      portID("host"),
			Bytes:       append([]byte(ethernet+ipUpToDestination), net.ParseIP(address).To4()...),
			StartHeader: fwd.PacketHeaderId_PACKET_HEADER_ID_ETHERNET,
			Action:      fwd.PortAction_PORT_ACTION_INPUT,
		})
		if err != nil {
			break // CloseAndRecv gives the cause.
		}
	}
	must(stream.CloseAndRecv())
}

// printCounters reads many objects in one call, which is one of fwdplane's additions.
func printCounters(ctx context.Context, api v1.DataplaneServiceClient) {
	request := &v1.GetCountersRequest{ContextId: router.Id, ObjectIds: []string{"host", "east", "west"}}
	for _, port := range must(api.GetCounters(ctx, request)).Objects {
		var dropped uint64
		for _, packets := range port.Drops {
			dropped += packets
		}
		fmt.Printf("%s: in %d, out %d, dropped %d\n", port.Id, port.Counters["rx_packets"], port.Counters["tx_packets"], dropped)
	}
}

func main() {
	address := "127.0.0.1:50051"
	if len(os.Args) > 1 {
		address = os.Args[1]
	}
	connection := must(grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials())))
	defer connection.Close()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()

	api := fwd.NewForwardingClient(connection)
	must(api.ContextCreate(ctx, &fwd.ContextCreateRequest{ContextId: router}))
	defer func() { must(api.ContextDelete(ctx, &fwd.ContextDeleteRequest{ContextId: router})) }()
	provision(ctx, api)
	inject(ctx, api, "10.1.0.1", "10.1.2.3", "10.2.0.1", "198.51.100.1")
	printCounters(ctx, v1.NewDataplaneServiceClient(connection))
}
