package main

import (
	"context"
	"fmt"
	"maps"
	"net"
	"sync"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	pb "github.com/novaroute/novaroute/api/v1"
)

// vanish drops two connections. An ordinary owner's routes stay. Those of the guest, which has
// withdraw_on_disconnect, go, also when its last calls are still under way.
func (r *rig) vanish() {
	owner := pick(r, edge, balancer)
	_ = r.owners[owner].Conn.Close()
	r.owners[owner] = r.agent.As(owner)

	visitor := r.agent.Register(guest)
	for n := range 3 {
		e := entry{guest, plainSource, fmt.Sprintf("198.51.100.%d/32", 100+n)}
		r.model.entries[e] = r.anyAttributes()
		visitor.Call("AdvertisePrefix", entryFields(e, r.model.entries[e]))
	}
	r.model.changed()
	if r.oneIn(2) {
		r.await("the guest's prefixes", r.checkTables)
	}
	client, answered := pb.NewRouteControlClient(visitor.Conn), make(chan struct{}, 20)
	var calls sync.WaitGroup
	for range cap(answered) {
		calls.Go(func() {
			_, _ = client.Register(context.Background(), &pb.RegisterRequest{Owner: guest, Token: visitor.Token, ReassertIntents: true})
			answered <- struct{}{}
		})
	}
	<-answered
	r.note("the guest vanishes")
	_ = visitor.Conn.Close()
	calls.Wait()
	maps.DeleteFunc(r.model.entries, func(e entry, _ attributes) bool { return e.owner == guest })
	r.model.changed()
	r.churn(2)
	r.replay(owner)
}

// A deafConn reads nothing more once deaf is closed, as if its process were stopped.
type deafConn struct {
	net.Conn
	deaf, gone <-chan struct{}
}

func (c deafConn) Read(buffer []byte) (int, error) {
	select {
	case <-c.deaf:
		<-c.gone
	default:
	}
	return c.Conn.Read(buffer)
}

// stopReading has one client stall with many streams open, and another connect and say nothing.
func (r *rig) stopReading() {
	mute, err := net.Dial("unix", r.agent.Socket)
	r.must(err)
	defer mute.Close()

	deaf, gone := make(chan struct{}), make(chan struct{})
	conn, err := grpc.NewClient("passthrough:agent", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(context.Context, string) (net.Conn, error) {
			socket, err := net.Dial("unix", r.agent.Socket)
			return deafConn{socket, deaf, gone}, err
		}))
	r.must(err)
	defer conn.Close()
	defer close(gone)
	// With this many, a burst's events are more than the socket and the flow control take.
	for range 20 {
		stream, err := pb.NewRouteControlClient(conn).StreamEvents(context.Background(), &pb.StreamEventsRequest{})
		r.must(err)
		_, err = stream.Header()
		r.must(err)
	}
	close(deaf)
	r.burst()
	r.churn(3)
	r.await("the model, while a client does not read", r.checkConverged)
}
