package agent

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const (
	withBGP      = agenttest.WithBGP
	bothFamilies = `"address_families": ["ADDRESS_FAMILY_IPV4_UNICAST", "ADDRESS_FAMILY_IPV6_UNICAST"]`
	overVtysh    = `{"frr": {"transport": "vtysh"}}`
)

// bgpOnly spares the tests that need no more the start of the other daemons.
var bgpOnly = []string{"zebra", "staticd", "bgpd"}

var (
	await      = agenttest.Await
	awaitTable = agenttest.AwaitTable
	awaitRoute = agenttest.AwaitRoute
	must       = agenttest.Must
)

// eachVersion runs a test on both versions, beside the other tests.
func eachVersion(t *testing.T, test func(t *testing.T, v lab.Version)) {
	t.Parallel()
	lab.EachVersion(t, test)
}

// eachTransport runs a test on both versions with each transport, which config selects.
func eachTransport(t *testing.T, test func(t *testing.T, v lab.Version, config string)) {
	t.Parallel()
	for name, config := range map[string]string{"vty": "{}", "vtysh": overVtysh} {
		t.Run(name, func(t *testing.T) {
			eachVersion(t, func(t *testing.T, v lab.Version) { test(t, v, config) })
		})
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func contains(t *testing.T, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s lacks %q:\n%s", what, part, text)
		}
	}
}

func lacks(t *testing.T, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("%s has %q:\n%s", what, part, text)
		}
	}
}

// refused checks a call's code, and that its message has some texts.
func refused(t *testing.T, owner *agenttest.Owner, method, fields string, code codes.Code, parts ...string) {
	t.Helper()
	_, err := owner.Try(method, fields)
	if status.Code(err) != code {
		t.Errorf("%s: %s {%.200s}: got %v, want %v", owner.Name, method, fields, err, code)
	}
	contains(t, method+"'s error", status.Convert(err).Message(), parts...)
}

func bgpPrefix(prefix string) string {
	return fmt.Sprintf(`"prefix": %q, "protocol": "PROTOCOL_BGP"`, prefix)
}

func awaitState(t *testing.T, a *agenttest.Agent, owner, prefix, state string) (row *pb.PrefixStatus) {
	t.Helper()
	await(t, fmt.Sprintf("%s of %s is %q", prefix, owner, state), func() bool {
		row = a.Prefix(owner, prefix)
		return row.GetState() == state
	})
	return row
}

func awaitRunning(t *testing.T, router *lab.Router, line string, present bool) {
	t.Helper()
	await(t, fmt.Sprintf("the running config has %q: %v", line, present), func() bool { return strings.Contains(router.Running(), line) == present })
}

func awaitKernel(t *testing.T, router *lab.Router, prefix string, present bool) {
	t.Helper()
	await(t, fmt.Sprintf("the kernel has %s: %v", prefix, present), func() bool { return len(router.KernelRoutes(prefix)) > 0 == present })
}

// A witness notices what a peer has been sent since it was made.
type witness struct {
	t        *testing.T
	peer     *lab.Router
	neighbor string
	before   lab.BGPSession
}

// watch starts once the peer has had all that was on its way: a prefix sent last has come and gone.
func watch(t *testing.T, peer *lab.Router, neighbor string, admin *agenttest.Owner) *witness {
	t.Helper()
	flush(t, peer, admin)
	return &witness{t, peer, neighbor, peer.AwaitBGPSession(neighbor)}
}

// flushUpdates is how many UPDATEs a flush is.
const flushUpdates = 2

func flush(t *testing.T, peer *lab.Router, admin *agenttest.Owner) {
	t.Helper()
	const marker = "198.18.255.255/32"
	admin.Advertise(marker)
	peer.AwaitBGPRoute(marker)
	admin.Withdraw(marker)
	await(t, "the marker goes", func() bool { return !slices.Contains(peer.BGPTable(), marker) })
}

func (w *witness) sawNoReset() {
	w.t.Helper()
	now := w.peer.AwaitBGPSession(w.neighbor)
	equal(w.t, "times the session dropped", now.Dropped, w.before.Dropped)
}

// sawUpdates flushes, so an UPDATE that should not have been sent has arrived by the time it counts.
func (w *witness) sawUpdates(admin *agenttest.Owner, want int) {
	w.t.Helper()
	flush(w.t, w.peer, admin)
	w.sawNoReset()
	equal(w.t, "UPDATEs at the peer", w.peer.AwaitBGPSession(w.neighbor).UpdatesReceived-w.before.UpdatesReceived-flushUpdates, want)
}
