package diffengine_test

import (
	"testing"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestAGracefulRestartPeerForgetsAnInstanceThatGoes(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		const config = `router bgp 65001
 no bgp ebgp-requires-policy
 no bgp network import-check
 bgp graceful-restart
 neighbor RACK peer-group
 neighbor RACK remote-as 65002
 neighbor 10.0.0.2 peer-group RACK
 network 192.0.2.1/32
`
		node, peer := agenttest.Pair(t, v, "zebra", "bgpd")
		node.Load(config)
		agenttest.AwaitTable(t, peer, "192.0.2.1/32")

		version, err := frrconf.ParseVersion(v.String())
		agenttest.Must(t, err)
		running, err := frrconf.Parse(version, frrconf.Source{Text: []byte(config)})
		agenttest.Must(t, err)
		node.Load(diffengine.Diff(running, running.Filter(func([]string, *frrconf.Line) bool { return false })).String())
		agenttest.AwaitTable(t, peer)
	})
}
