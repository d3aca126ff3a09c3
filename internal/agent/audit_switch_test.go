package agent

import (
	"strings"
	"syscall"
	"testing"

	"google.golang.org/grpc/codes"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestTheAuditSaysWhatItLeavesOutAndCanBeSwitchedOff(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		a := agenttest.Start(t, lab.Start(t, v, bgpOnly...))
		audit := func() *pb.GetFIBResponse { return a.As("").Call("GetFIB", "").(*pb.GetFIBResponse) }
		await(t, "the audit is on", func() bool { return audit().OffReason == "" })
		contains(t, "what is left out", strings.Join(audit().LeftOut, "; "), "the tables that belong to no VRF")

		a.Stop(syscall.SIGTERM)
		a.Configure(`{"kernel_audit": false}`)
		a.Start()
		a.Settle()
		contains(t, "the reason", audit().OffReason, "kernel_audit")
		equal(t, "looks", a.Metric(`novaroute_fib_look_duration_seconds_count{scope="full"}`), -1)
		refused(t, a.As("admin"), "PruneFIB", "", codes.FailedPrecondition, "kernel_audit")
	})
}
