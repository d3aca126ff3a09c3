package agent

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"google.golang.org/grpc/codes"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func explain(a *agenttest.Agent, prefix string) *pb.ExplainResponse {
	return a.As("").Call("Explain", fmt.Sprintf(`"prefix": %q`, prefix)).(*pb.ExplainResponse)
}

func stopsAt(t *testing.T, a *agenttest.Agent, prefix, step string, parts ...string) {
	t.Helper()
	var got *pb.ExplainResponse
	lab.Eventually(t, fmt.Sprintf("%s stops at %q", prefix, step), func() error {
		got = explain(a, prefix)
		if got.FirstFailure != step {
			return fmt.Errorf("got %v", got)
		}
		return nil
	})
	contains(t, "the explanation of "+prefix, got.String(), parts...)
}

func TestExplainNamesTheStepThatFails(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		a, peer := serving(t, v, `{"owners": {"extra": {"token": "extra-token", "review": true, "allowed_prefixes": {"type": "any"}}}}`)
		edge, net, admin := a.As("novaedge"), a.As("novanet"), a.Register("admin")
		stopsAt(t, a, "192.0.2.1", "", vip1, "novaedge", "network "+vip1, "set metric 5", "sent to 10.0.0.2")
		stopsAt(t, a, "10.244.1.77", "", podCIDR)
		refused(t, admin, "Explain", `"prefix": "banana"`, codes.InvalidArgument, "prefix")

		stopsAt(t, a, "203.0.113.0/24", "intent", "no owner has asked")
		refused(t, edge, "AdvertisePrefix", bgpPrefix("203.0.113.0/24"), codes.PermissionDenied)
		stopsAt(t, a, "203.0.113.9", "policy", "host_only")
		a.Register("extra").Advertise("10.1.0.0/24")
		stopsAt(t, a, "10.1.0.0/24", "review", "waits for review")
		net.Advertise("10.2.0.0/24", `"require_installed": true`)
		stopsAt(t, a, "10.2.0.0/24", "gates", "no route installed")
		net.Advertise("10.3.0.0/24")
		net.Call("EnableLiveness", nodeSession+active+`, "advertisements": ["10.3.0.0/24"], "routes": ["10.4.0.0/24"]`)
		announce(peer, 65002, "network 10.4.0.0/24", "network 10.8.0.0/24")
		stopsAt(t, a, "10.3.0.0/24", "gates", "its gate closed")
		stopsAt(t, a, "10.4.0.1", "gates", "its gate closed")
		stopsAt(t, a, "10.8.0.0/24", "", "learned it from 10.0.0.2")

		// An entry that loses is no failure of the prefix, which the winner carries on.
		admin.Advertise(vip2)
		a.Settle()
		stopsAt(t, a, vip2, "", "novaedge: prefix "+vip2+" loses", "admin: prefix "+vip2+" wins")

		net.Call("AdvertisePrefix", `"prefix": "10.5.0.0/24", "protocol": "PROTOCOL_OSPF"`)
		a.Settle()
		stopsAt(t, a, "10.5.0.0/24", "frr", "ospfd is not running")
		net.Advertise("2001:db8:6::/64")
		stopsAt(t, a, "2001:db8:6::/64", "peers", "not sent to 10.0.0.2")
		net.Call("AddRoute", `"prefix": "10.7.0.0/24", "via": "10.99.0.1"`)
		stopsAt(t, a, "10.7.0.0/24", "kernel", "next hop is unreachable")
		a.Router.Run("ip", "route", "add", "10.8.0.0/24", "via", "10.0.0.77", "proto", "bird", "metric", "5")
		stopsAt(t, a, "10.8.0.0/24", "kernel", "shadowed", "bird")

		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, "routes.tmpl"), []byte("! no routes"), 0o600))
		a.Configure(fmt.Sprintf(`{"frr": {"templates_dir": %q}}`, dir))
		a.Reload()
		a.Settle()
		stopsAt(t, a, "10.7.0.0/24", "render", "the templates render no line")
	})
}

func TestTheKernelAuditReportsAndPrunes(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		a, _ := serving(t, v)
		const leftOver, theirs = "10.1.0.0/24", "10.2.0.0/24"
		admin, events := a.Register("admin"), a.Events("")
		a.Router.Run("ip", "route", "add", theirs, "via", "10.0.0.2", "proto", "bird")
		a.Router.Run("ip", "route", "add", leftOver, "via", "10.0.0.2", "proto", "186")
		equal(t, "FIB_MISMATCH", events.Next("FIB_MISMATCH").Metadata, map[string]string{"prefix": leftOver, "kind": "left_over", "protocol": "bgp"})
		equal(t, "mismatches", len(admin.Call("GetFIB", "").(*pb.GetFIBResponse).Mismatches), 1)

		for _, call := range []struct {
			fields string
			left   int
		}{{`"dry_run": true`, 2}, {"", 1}} {
			equal(t, "pruned", admin.Call("PruneFIB", call.fields).(*pb.PruneFIBResponse).Pruned[0].Prefix, leftOver)
			equal(t, "kernel routes", len(a.Router.KernelRoutes(leftOver, theirs)), call.left)
		}
		events.Next("FIB_RESOLVED")
	})
}
