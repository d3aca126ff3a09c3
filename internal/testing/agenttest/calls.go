package agenttest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// An Owner calls the agent under one name, on a connection of its own.
type Owner struct {
	Name, Token string
	Conn        *client.Client
	t           lab.T
}

// As returns an owner that has not registered.
func (a *Agent) As(name string) *Owner { return &Owner{name, Token(name), a.Dial(), a.t} }

// Register returns an owner that has registered with reassert_intents.
func (a *Agent) Register(name string) *Owner {
	a.t.Helper()
	owner := a.As(name)
	owner.Call("Register", `"reassert_intents": true`)
	return owner
}

// Request makes a method's request from JSON fields without their braces. It has the owner's
// name and token, if it takes them.
func (o *Owner) Request(method, fields string) proto.Message {
	o.t.Helper()
	kind, err := protoregistry.GlobalTypes.FindMessageByName(protoreflect.FullName("novaroute.v1." + method + "Request"))
	Must(o.t, err)
	request := kind.New().Interface()
	Must(o.t, protojson.Unmarshal([]byte("{"+fields+"}"), request))
	client.Sign(request, o.Name, o.Token)
	return request
}

// Try calls a method with a request as Request makes it.
func (o *Owner) Try(method, fields string) (proto.Message, error) {
	o.t.Helper()
	return o.Conn.Call(context.Background(), o.Request(method, fields))
}

// Call is Try, and fails the test on an error.
func (o *Owner) Call(method, fields string) proto.Message {
	o.t.Helper()
	response, err := o.Try(method, fields)
	if err != nil {
		o.t.Fatalf("%s: %s {%.200s}: %v", o.Name, method, fields, err)
	}
	return response
}

func withMore(fields string, more []string) string {
	for _, field := range more {
		fields += ", " + field
	}
	return fields
}

// Advertise offers a BGP prefix, with more fields of the request.
func (o *Owner) Advertise(prefix string, more ...string) {
	o.t.Helper()
	o.Call("AdvertisePrefix", withMore(fmt.Sprintf(`"prefix": %q, "protocol": "PROTOCOL_BGP"`, prefix), more))
}

// Withdraw takes a BGP prefix back.
func (o *Owner) Withdraw(prefix string, more ...string) {
	o.t.Helper()
	o.Call("WithdrawPrefix", withMore(fmt.Sprintf(`"prefix": %q, "protocol": "PROTOCOL_BGP"`, prefix), more))
}

// Peer asks for a peer, with more fields of BGPPeer. It tries to connect every second.
func (o *Owner) Peer(address string, as uint32, more ...string) {
	o.t.Helper()
	o.Call("ApplyPeer", `"peer": {`+withMore(fmt.Sprintf(`"neighbor_address": %q, "remote_as": %d, "connect_time": 1`, address, as), more)+"}")
}

// Status returns the status, once FRR can be reached.
func (a *Agent) Status() (status *pb.GetStatusResponse) {
	a.t.Helper()
	lab.Eventually(a.t, "a status", func() (err error) {
		status, err = a.Client.GetStatus(context.Background(), &pb.GetStatusRequest{})
		return err
	})
	return status
}

// Prefix returns the status of an owner's entry, or nil.
func (a *Agent) Prefix(owner, prefix string) *pb.PrefixStatus {
	a.t.Helper()
	for _, row := range a.Status().Prefixes {
		if row.Owner == owner && row.Prefix == prefix {
			return row
		}
	}
	return nil
}

// Settle waits until the reconciler has dealt with every change so far: it has made a whole pass
// that began after this call. That asks for a pass, through a registration of admin's.
func (a *Agent) Settle() {
	a.t.Helper()
	const passes = "novaroute_reconcile_cycle_duration_seconds_count"
	admin := a.As("admin")
	defer admin.Conn.Close()
	for range 2 {
		before := a.Metric(passes)
		admin.Call("Register", `"reassert_intents": true`)
		Await(a.t, "a pass", func() bool { return a.Metric(passes) > before })
	}
}

// A Stream gathers the events of one call of StreamEvents.
type Stream struct {
	t lab.T

	mu     sync.Mutex
	events []*pb.RouteEvent
	next   int
	err    error
}

// Events opens a stream. Nothing that happens after it returns is missed.
func (a *Agent) Events(ownerFilter string, types ...string) *Stream {
	a.t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	a.t.Cleanup(cancel)
	next, err := a.Client.Events(ctx, &pb.StreamEventsRequest{OwnerFilter: ownerFilter, EventTypes: types})
	Must(a.t, err)
	s := &Stream{t: a.t}
	go func() {
		for err := error(nil); err == nil; {
			var event *pb.RouteEvent
			event, err = next()
			s.mu.Lock()
			s.err = err
			if err == nil {
				s.events = append(s.events, event)
			}
			s.mu.Unlock()
		}
	}()
	return s
}

// All returns the events so far, and why the stream has ended, if it has.
func (s *Stream) All() ([]*pb.RouteEvent, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.events), s.err
}

// Next waits for an event of a type, such as "PEER_UP", after the one that it last returned.
func (s *Stream) Next(kind string) (event *pb.RouteEvent) {
	s.t.Helper()
	lab.Eventually(s.t, "the event "+kind, func() error {
		events, err := s.All()
		index := slices.IndexFunc(events[s.next:], func(e *pb.RouteEvent) bool { return e.Type.String() == "EVENT_TYPE_"+kind })
		if index < 0 {
			return errors.Join(fmt.Errorf("got %v", events[s.next:]), err)
		}
		event, s.next = events[s.next+index], s.next+index+1
		return nil
	})
	return event
}
