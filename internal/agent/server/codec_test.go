package server

import (
	"bytes"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/wire"
)

// field encodes some content as a field of a message.
func field(of proto.Message, name protoreflect.Name, content []byte) []byte {
	number := of.ProtoReflect().Descriptor().Fields().ByName(name).Number()
	return protowire.AppendBytes(protowire.AppendTag(nil, number, protowire.BytesType), content)
}

func decode(data []byte, into proto.Message) error {
	return newCodec().Unmarshal(mem.BufferSlice{mem.SliceBuffer(data)}, into)
}

func TestRequestsThatWouldFillMemoryAreNotDecoded(t *testing.T) {
	const many = wire.MaxRequest/2 - 100
	batch, dryRun, events := &pb.AddPrefixesRequest{}, &pb.DryRunRequest{}, &pb.StreamEventsRequest{}
	entries := bytes.Repeat(field(batch, "entries", nil), many)
	var nested []byte
	for range 100 {
		nested = field(dryRun, "after", nested)
	}
	for name, c := range map[string]struct {
		data []byte
		into proto.Message
		want string
	}{
		"messages":        {entries, batch, "limit of 10000000 values"},
		"inner messages":  {field(dryRun, "add_prefixes", entries), dryRun, "limit of 10000000 values"},
		"strings":         {bytes.Repeat(field(events, "event_types", nil), many), events, "limit of 10000000 values"},
		"packed numbers":  {field(&pb.BGPPeer{}, "address_families", make([]byte, many)), &pb.BGPPeer{}, "limit of 10000000 values"},
		"nesting":         {nested, dryRun, "deeper than the limit of 32"},
		"a message's end": {entries[:3], batch, "invalid wire-format"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := decode(c.data, c.into)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; !strings.Contains(fmt.Sprint(err), c.want) || used > 1<<20 {
			t.Errorf("%s: %v, after allocating %d bytes", name, err, used)
		}
	}
}

func TestTheLargestBatchIsDecoded(t *testing.T) {
	entry := &pb.PrefixEntry{Prefix: "192.0.2.1/32", Peers: []string{"10.0.0.2"},
		Attributes: &pb.PrefixAttributes{Med: 5, Communities: slices.Repeat([]string{"65001:100"}, 30)}}
	sent, got := &pb.AddPrefixesRequest{Entries: slices.Repeat([]*pb.PrefixEntry{entry}, wire.MaxBatch)}, &pb.AddPrefixesRequest{}
	data, err := proto.Marshal(sent)
	if err == nil {
		err = decode(data, got)
	}
	if err != nil || !proto.Equal(sent, got) {
		t.Errorf("got %d entries: %v", len(got.GetEntries()), err)
	}
}
