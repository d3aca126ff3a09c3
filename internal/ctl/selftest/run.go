package selftest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/ctl/remote"
)

const pollInterval = 25 * time.Millisecond

type run struct {
	agent        *remote.Agent
	out          io.Writer
	patience     time.Duration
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

// all heeds ctx only between groups of checks, each of which cleans up after itself.
func (r *run) all(interrupt context.Context) error {
	ctx := context.WithoutCancel(interrupt)
	if r.report("GetStatus: FRR is connected", r.readStatus(ctx)) && r.report("DryRun: the token is accepted", r.checkToken(ctx)) {
		r.register(ctx)
		for _, group := range []func(context.Context){r.reads, r.identity, r.adminCalls, r.prefixes, r.peers, r.bfd, r.ospf, r.liveness} {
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

// await polls until check passes, and returns its last error if it never does.
func (r *run) await(check func() error) error {
	for deadline := time.Now().Add(r.patience); ; time.Sleep(pollInterval) {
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

// unless returns err, or else a complaint if a condition does not hold.
func unless(holds bool, err error, complaint string) error {
	if err == nil && !holds {
		return errors.New(complaint)
	}
	return err
}
