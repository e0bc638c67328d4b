// Provisions a small router in fwdplane, sends packets through it and prints its counters.
//
// In this folder, with a server running:
//
//	npx @bufbuild/buf generate ../../../proto
//	go run . 127.0.0.1:50051
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	pb "controller/gen/fwdplane/text/v1"
)

// Without a context, a request goes to `default`.
const router = "go-router"

// A fake port with no files counts what it is sent.
const graph = `
version: 1
objects:
  host: { fake: {}, input: [lookup: routes] }
  east: fake
  west: fake
  routes: { prefix: [ip.dst], default: drop }
`

// must ends the program, after its deferred calls, if a call failed.
func must[T any](reply T, err error) T {
	if err != nil {
		log.Panic(err)
	}
	return reply
}

func control(ctx context.Context, api pb.TextServiceClient) {
	for _, warning := range must(api.Apply(ctx, &pb.ApplyRequest{Context: router, Graph: graph})).Warnings {
		log.Print(warning)
	}
	defer func() { must(api.DeleteContext(ctx, &pb.DeleteContextRequest{Context: router})) }()

	// Entries are YAML or JSON. Build JSON from values that you did not write yourself.
	must(api.AddEntries(ctx, &pb.AddEntriesRequest{Context: router, Table: "routes", Entries: "10.0.0.0/8: [transmit: west]"}))
	routes := must(json.Marshal(map[string][]map[string]string{"10.1.0.0/16": {{"transmit": "east"}}}))
	must(api.AddEntries(ctx, &pb.AddEntriesRequest{Context: router, Table: "routes", Entries: string(routes)}))

	fmt.Println(must(api.Trace(ctx, &pb.TraceRequest{Context: router, Port: "host", Packet: "ip.dst=10.1.0.1 udp"})).Verdict)
	for _, address := range []string{"10.1.0.1", "10.1.2.3", "10.2.0.1", "198.51.100.1"} {
		must(api.Inject(ctx, &pb.InjectRequest{Context: router, Port: "host", Packet: "ip.dst=" + address + " udp"}))
	}

	ports := &pb.GetCountersRequest{Context: router, Ids: []string{"host", "east", "west"}}
	for _, port := range must(api.GetCounters(ctx, ports)).Objects {
		var dropped uint64
		for _, packets := range port.Drops {
			dropped += packets
		}
		fmt.Printf("%s: in %d, out %d, dropped %d\n", port.Id, port.Counters["rx_packets"], port.Counters["tx_packets"], dropped)
	}

	must(api.RemoveEntries(ctx, &pb.RemoveEntriesRequest{Context: router, Table: "routes", Keys: []string{"10.1.0.0/16"}}))
	for _, entry := range must(api.ListEntries(ctx, &pb.ListEntriesRequest{Context: router, Table: "routes"})).Entries {
		fmt.Println(entry.Key, strings.Join(entry.Actions, " "))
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
	control(ctx, pb.NewTextServiceClient(connection))
}
