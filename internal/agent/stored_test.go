package agent

import (
	"fmt"
	"os"
	"strings"
	"testing"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// The files in testdata are a state of the first format, with every table and kind of intent,
// and FRR's config at that moment. They stay as they are: a new format gets new ones.
func TestAStateOfVersion1OpensWhole(t *testing.T) {
	t.Parallel()
	state, err := os.ReadFile("testdata/state-1")
	must(t, err)
	running, err := os.ReadFile("testdata/state-1.conf")
	must(t, err)
	node := lab.StartLogged(t, lab.FRR10)
	node.Load(string(running))
	loaded := len(node.Commands())
	a := agenttest.New(t, node, reviewEdge)
	must(t, os.Mkdir(a.StateDir, 0o700))
	must(t, os.WriteFile(statePath(a), state, 0o600))
	a.Start()
	a.Settle()

	s, admin := a.Status(), a.As("admin")
	equal(t, "commands", node.Commands()[loaded:], []string{})
	equal(t, "status", fmt.Sprintln(s.LocalAs, s.RouterId, s.Drained, len(s.Peers), len(s.Prefixes), len(s.Routes), len(s.BfdSessions),
		len(s.OspfInterfaces), s.ConfirmByUnix > 0, s.ForeignLines, s.Problems), "65001 10.0.0.1 true 1 3 1 1 1 true [] []\n")
	equal(t, "liveness", session(a).Advertisements, []string{podCIDR})
	equal(t, "what waits", waiting(a, "").Changes, []string{"novaedge: remove prefix " + vip1, "novaedge: add prefix " + vip2})
	equal(t, "confirmed", admin.Call("Confirm", "").(*pb.ConfirmResponse).Owners, []string{"novaedge"})
	contains(t, "history", fmt.Sprint(history(admin)), "password example", "approval")

	a.As("novanet").Call("Deregister", `"withdraw_all": true`)
	await(t, "the recalled lines are known for the agent's own", func() bool {
		return !strings.Contains(node.Running(), "10.0.0.2") && !strings.Contains(node.Running(), "ospf")
	})
}
