// Package events hands events to the readers of the agent's streams. A slow reader loses events,
// and never blocks the sender. It works in memory, and touches only the metrics.
package events

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/agent/metrics"
)

const (
	maxStreams = 256
	// backlog is how many events a reader may be behind before it loses some.
	backlog = 16384
)

// Errors of Subscribe.
var (
	ErrTooMany = fmt.Errorf("the limit of %d event streams is reached", maxStreams)
	ErrClosed  = errors.New("the agent is shutting down")
)

// A Bus is safe for concurrent use.
type Bus struct {
	metrics *metrics.Metrics

	mu sync.Mutex
	// streams is nil once the bus is closed. The bus closes their channels.
	streams map[chan *pb.RouteEvent]Filter
}

// New returns an open bus.
func New(m *metrics.Metrics) *Bus {
	return &Bus{metrics: m, streams: map[chan *pb.RouteEvent]Filter{}}
}

// A Filter's zero value passes every event.
type Filter struct {
	// Owner lets that owner's events pass, and those that have none.
	Owner string
	Types []pb.EventType
}

func (f Filter) passes(event *pb.RouteEvent) bool {
	return (f.Owner == "" || event.Owner == "" || f.Owner == event.Owner) && (len(f.Types) == 0 || slices.Contains(f.Types, event.Type))
}

// ParseType reads a type's name in any case, with or without "EVENT_TYPE_".
func ParseType(name string) (pb.EventType, error) {
	const stem = "EVENT_TYPE_"
	value := pb.EventType_value[stem+strings.TrimPrefix(strings.ToUpper(strings.TrimSpace(name)), stem)]
	if value == 0 {
		return 0, fmt.Errorf("%.40q is not an event type, such as PEER_UP", name)
	}
	return pb.EventType(value), nil
}

// Subscribe returns the events from now on, until cancel is called or the bus is closed.
func (b *Bus) Subscribe(filter Filter) (stream <-chan *pb.RouteEvent, cancel func(), err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.streams == nil {
		return nil, nil, ErrClosed
	}
	if len(b.streams) >= maxStreams {
		return nil, nil, ErrTooMany
	}
	events := make(chan *pb.RouteEvent, backlog)
	b.streams[events] = filter
	return events, func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		delete(b.streams, events)
	}, nil
}

// HasReaders reports whether a stream is open. Without one, a sender of many events may Count in place of Emit.
func (b *Bus) HasReaders() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return len(b.streams) > 0
}

// Count counts an event in the metrics.
func (b *Bus) Count(kind pb.EventType) { b.metrics.Events.WithLabelValues(kind.String()).Inc() }

// Emit sends an event, whose metadata is given as pairs of key and value.
func (b *Bus) Emit(kind pb.EventType, owner, detail string, metadata ...string) {
	b.Count(kind)
	event := &pb.RouteEvent{Type: kind, Owner: owner, Detail: detail, TimestampUnix: time.Now().Unix(), Metadata: map[string]string{}}
	for pair := range slices.Chunk(metadata, 2) {
		event.Metadata[pair[0]] = pair[1]
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for stream, filter := range b.streams {
		if !filter.passes(event) {
			continue
		}
		select {
		case stream <- event:
		default:
			b.metrics.EventsDropped.Inc()
		}
	}
}

// Close ends every stream, after the events that it already has.
func (b *Bus) Close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for stream := range b.streams {
		close(stream)
	}
	b.streams = nil
}
