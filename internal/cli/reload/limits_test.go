package reload_test

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestTheSmallProgramStaysSmall(t *testing.T) {
	packages, err := exec.Command("go", "list", "-deps", "../../../cmd/novaroute-reload").Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, slow := range []string{"google.golang.org/", "sprig", "novaroute/render", "net/http"} {
		if strings.Contains(string(packages), slow) {
			t.Errorf("novaroute-reload links %s", slow)
		}
	}
}

func TestLimitsRefuseWithNothingSent(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		router, peer := agenttest.Pair(t, v, "zebra", "staticd", "bgpd")
		n, small := newNode(t, router), lab.Build(t, "cmd/novaroute-reload")
		const config = "ip prefix-list OUT seq 5 permit 192.0.2.0/24 le 32\nrouter bgp 65001\n bgp router-id 10.0.0.1\n no bgp network import-check\n" +
			" no bgp ebgp-requires-policy\n neighbor 10.0.0.2 remote-as 65002\n neighbor 10.0.0.2 timers connect 1\n" +
			" network 192.0.2.1/32\n network 192.0.2.2/32\n neighbor 10.0.0.2 prefix-list OUT out\n"
		n.reload(0, config)
		agenttest.AwaitTable(t, peer, "192.0.2.1/32", "192.0.2.2/32")
		before, dropped := n.Running(), peer.AwaitBGPSession("10.0.0.1").Dropped

		n.write(conf, config+" neighbor 10.0.0.2 passive\n")
		refusal := []string{"passes --max-resets 0", "BGP session with 10.0.0.2", "nothing was sent"}
		n.expect(1, refusal, "env", "NOVAROUTE_MAX_RESETS=0", small, "--reload", conf)
		n.expect(1, refusal, small, "--test", "--max-resets", "0", conf)
		n.expect(2, []string{"--keep-going"}, small, "--reload", "--max-resets", "0", "--keep-going", conf)
		n.expect(1, nil, n.program, "diff", conf, "--out", "/etc/frr/plan")
		n.expect(1, refusal, n.program, "apply", "/etc/frr/plan", "--yes", "--max-resets", "0")

		n.write(conf, config+"ip prefix-list OUT seq 1 deny 192.0.2.2/32\n")
		refusal = []string{"passes --max-lost-routes 0, with 1: 192.0.2.2/32 at 10.0.0.2", "nothing was sent"}
		n.expect(1, refusal, small, "--reload", "--max-lost-routes", "0", conf)
		if after := n.Running(); after != before {
			t.Errorf("the config was:\n%s\nand is:\n%s", before, after)
		}

		n.expect(0, []string{"Applied 1 command"}, n.program, "apply", conf, "--yes", "--max-resets", "0", "--max-lost-routes", "1")
		if peer.AwaitBGPSession("10.0.0.1").Dropped != dropped {
			t.Error("the session was reset")
		}
	})
}
