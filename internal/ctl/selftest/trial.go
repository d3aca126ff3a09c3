package selftest

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/client"
)

// A trial adds one intent, waits until FRR has it, and removes it again.
type trial struct {
	// subject names the intent for people.
	subject string
	// add and remove are requests, without owner and token.
	add, remove proto.Message
	// daemon must run for FRR to have it, and line must be new in FRR's config. Either may be empty.
	daemon, line string
	// find returns the intent's status, or nil if the owner does not hold it.
	find func() (*pb.IntentStatus, error)
	// whileApplied makes further checks while FRR has it.
	whileApplied func()
}

func (r *run) try(ctx context.Context, t trial) {
	name := fmt.Sprintf("%s: %s is in force", client.Method(t.add), t.subject)
	if err := r.checkDryRun(ctx, t); err != nil {
		r.report(name, err)
		return
	}
	// Even a call that failed may have been stored, so the removal always follows.
	err := r.call(ctx, t.add)
	accepted := err == nil
	if accepted {
		err = r.await(func() error {
			state, err := t.find()
			return expect(state.GetApplied(), err, "FRR does not have it: "+state.GetReason())
		})
	}
	if r.report(name, err) && t.whileApplied != nil {
		t.whileApplied()
	}
	err = r.call(ctx, t.remove)
	if !accepted && status.Code(err) == codes.NotFound {
		return
	}
	if err == nil {
		var state *pb.IntentStatus
		state, err = t.find()
		err = expect(state == nil, err, "the owner still holds it")
	}
	r.report(fmt.Sprintf("%s: %s is gone", client.Method(t.remove), t.subject), err)
}

// checkDryRun lets a trial go on only if it adds, and replaces or takes over nothing.
func (r *run) checkDryRun(ctx context.Context, t trial) error {
	if t.daemon != "" && !slices.Contains(r.before.FrrStatus.Daemons, t.daemon) {
		return skip(t.daemon + " does not run")
	}
	if t.daemon == "bgpd" && r.before.LocalAs == 0 {
		return skip("BGP is not configured")
	}
	const inUse = skip("it is in use; choose another with the flags, or remove what an earlier run left")
	plan, err := r.dryRun(ctx, t.add)
	switch code := status.Code(err); {
	case code == codes.AlreadyExists:
		return inUse
	case code == codes.ResourceExhausted:
		return skip(err.Error())
	case err != nil:
		return err
	case len(plan.Changes) != 1 || !strings.HasPrefix(plan.Changes[0], r.owner+": add "):
		return inUse
	case len(plan.Warnings) > 0:
		// That includes review, where a real change would also make an approval stale.
		return skip("only its dry run was checked: " + strings.Join(plan.Warnings, "; "))
	case len(plan.Impact.GetResets())+len(plan.Impact.GetAdjacencies())+len(plan.Impact.GetWithdrawn()) > 0:
		return skip("it would disturb the node: " + plan.Impact.Summary)
	case !onlyAdds(plan.Diff, t.line):
		return inUse
	}
	return nil
}

// onlyAdds reports whether a unified diff removes nothing, and adds a line with some text.
func onlyAdds(diff, text string) bool {
	found := text == ""
	for line := range strings.Lines(diff) {
		if strings.HasPrefix(line, "-") && !strings.HasPrefix(line, "--- ") {
			return false
		}
		found = found || strings.HasPrefix(line, "+") && strings.Contains(line, text)
	}
	return found
}

// finder returns a trial's find for a list in the owner's status.
func finder[T interface{ GetIntent() *pb.IntentStatus }](ctx context.Context, r *run, list func(*pb.GetStatusResponse) []T, is func(T) bool) func() (*pb.IntentStatus, error) {
	return func() (*pb.IntentStatus, error) {
		m, err := r.agent.GetStatus(ctx, &pb.GetStatusRequest{OwnerFilter: r.owner})
		return intentIn(list(m), is), err
	}
}

func intentIn[T interface{ GetIntent() *pb.IntentStatus }](rows []T, is func(T) bool) *pb.IntentStatus {
	if i := slices.IndexFunc(rows, is); i >= 0 {
		return rows[i].GetIntent()
	}
	return nil
}
