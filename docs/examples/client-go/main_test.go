package main

import (
	"context"
	"os"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestItOutlastsTheAgent(t *testing.T) {
	const prefix = "192.0.2.10/32"
	node, peer := agenttest.Pair(t, lab.FRR10, "zebra", "bgpd")
	agent := agenttest.New(t, node, agenttest.WithBGP, `{"bgp": {"peers": [{"neighbor_address": "10.0.0.2", "remote_as": 65002, "connect_time": 1}]}}`)
	c := client{agent.Socket, "novaedge", agenttest.Token("novaedge"), []string{prefix}}
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() { done <- c.run(ctx) }()
	awaitSent := func() {
		agenttest.Await(t, "the prefix to be sent", func() bool {
			row := agent.Prefix("novaedge", prefix)
			return row.GetState() == "advertised" && !row.Intent.Stale
		})
		agenttest.AwaitTable(t, peer, prefix)
	}

	agent.Start()
	awaitSent()
	commands := len(node.Commands())
	agent.Kill()
	agent.Start()
	awaitSent()
	if sent := node.Commands()[commands:]; len(sent) > 0 {
		t.Errorf("the restart sent FRR %q", sent)
	}

	// With its state lost, the agent can know of the prefix only from the client.
	agent.Kill()
	agenttest.Must(t, os.RemoveAll(agent.StateDir))
	agent.Start()
	awaitSent()

	cancel()
	agenttest.Must(t, <-done)
	c.token = "wrong"
	if err := c.run(t.Context()); status.Code(err) != codes.Unauthenticated {
		t.Errorf("with a wrong token: %v", err)
	}
}
