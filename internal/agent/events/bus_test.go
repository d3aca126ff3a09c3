package events

import (
	"errors"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/agent/metrics"
)

const up, down = pb.EventType_EVENT_TYPE_PEER_UP, pb.EventType_EVENT_TYPE_PEER_DOWN

func TestASlowReaderLosesEventsAndHoldsUpNobody(t *testing.T) {
	m := metrics.New()
	bus := New(m)
	slow, _, _ := bus.Subscribe(Filter{})
	filtered, _, _ := bus.Subscribe(Filter{Owner: "a", Types: []pb.EventType{down}})
	for range backlog {
		bus.Emit(up, "a", "another type")
	}
	bus.Emit(down, "b", "another owner's")
	bus.Emit(down, "a", "its own")
	bus.Emit(down, "", "nobody's")
	bus.Close()

	var got string
	for event := range filtered {
		got += event.Detail + ";"
	}
	if dropped := testutil.ToFloat64(m.EventsDropped); got != "its own;nobody's;" || len(slow) != backlog || dropped != 3 {
		t.Errorf("got %q, with %d queued and %v dropped", got, len(slow), dropped)
	}
}

func TestStreamsAreLimited(t *testing.T) {
	bus := New(metrics.New())
	var cancel func()
	for range maxStreams {
		_, cancel, _ = bus.Subscribe(Filter{})
	}
	if _, _, err := bus.Subscribe(Filter{}); !errors.Is(err, ErrTooMany) {
		t.Errorf("past the limit: %v", err)
	}
	cancel()
	if _, _, err := bus.Subscribe(Filter{}); err != nil {
		t.Errorf("after one has ended: %v", err)
	}
}
