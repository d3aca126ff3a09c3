package selftest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/client"
)

const pollInterval = 25 * time.Millisecond

type run struct {
	agent        *client.Client
	out          io.Writer
	timeout      time.Duration
	owner, token string

	prefix netip.Prefix
	peer   netip.Addr
	link   string

	// before is the status of all owners at the start.
	before *pb.GetStatusResponse
	// ownSession is set if the owner was not registered until this run.
	ownSession              bool
	passed, failed, skipped int
}

// A skip is why a check cannot be made on this node.
type skip string

func (s skip) Error() string { return string(s) }

// report prints the line of a check, and says whether it passed.
func (r *run) report(name string, err error) bool {
	if client.LacksRight(err) {
		err = skip(status.Convert(err).Message())
	}
	var why skip
	switch {
	case err == nil:
		r.passed++
		fmt.Fprintf(r.out, "PASS  %s\n", name)
	case errors.As(err, &why):
		r.skipped++
		fmt.Fprintf(r.out, "SKIP  %s: %s\n", name, why)
	default:
		r.failed++
		fmt.Fprintf(r.out, "FAIL  %s: %v\n", name, err)
	}
	return err == nil
}

// all runs every check. An interrupt ends it only between groups, since each group cleans up after itself.
func (r *run) all(interrupt context.Context) error {
	ctx := context.WithoutCancel(interrupt)
	if r.report("GetStatus: FRR is connected", r.readStatus(ctx)) && r.report("DryRun: the token is accepted", errOf(r.dryRun(ctx, &pb.DeregisterRequest{}))) {
		r.register(ctx)
		for _, group := range []func(context.Context){r.reads, r.identity, r.adminCalls, r.prefixes, r.peers, r.bfd, r.ospf, r.liveness, r.wideChanges} {
			if interrupt.Err() == nil {
				group(ctx)
			}
		}
		r.deregister(ctx)
	}
	fmt.Fprintf(r.out, "%d passed, %d failed, %d skipped\n", r.passed, r.failed, r.skipped)
	switch {
	case interrupt.Err() != nil:
		return errors.New("interrupted")
	case r.failed > 0:
		return errors.New("not every check passed")
	}
	return nil
}

// call sends a request as the owner, and drops the response.
func (r *run) call(ctx context.Context, request proto.Message) error {
	client.Sign(request, r.owner, r.token)
	return errOf(r.agent.Call(ctx, request))
}

func (r *run) dryRun(ctx context.Context, request proto.Message) (*pb.Plan, error) {
	client.Sign(request, r.owner, r.token)
	return r.agent.DryRun(ctx, client.DryRunOf(request))
}

// checkWrongToken sends a request with a token that nobody has, so it can change nothing.
func (r *run) checkWrongToken(ctx context.Context, request proto.Message) {
	client.Sign(request, r.owner, rand.Text())
	r.report(client.Method(request)+": a wrong token is refused", refused(errOf(r.agent.Call(ctx, request)), codes.Unauthenticated))
}

// await polls until check passes, and returns its last error if it never does.
func (r *run) await(check func() error) error {
	for deadline := time.Now().Add(r.timeout); ; time.Sleep(pollInterval) {
		if err := check(); err == nil || time.Now().After(deadline) {
			return err
		}
	}
}

// errOf drops a response.
func errOf[T any](_ T, err error) error { return err }

// refused wants a call to have failed with a code.
func refused(err error, want codes.Code) error {
	switch {
	case status.Code(err) == want:
		return nil
	case err == nil:
		return fmt.Errorf("it was accepted, not refused as %s", want)
	}
	return fmt.Errorf("%s was expected: %w", want, err)
}

// expect returns err if there is one, or else an error with the message if a condition does not hold.
func expect(holds bool, err error, message string) error {
	if err == nil && !holds {
		return errors.New(message)
	}
	return err
}
