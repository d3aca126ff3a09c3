package selftest

import (
	"testing"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestWhatAnOwnerMayNotDoIsSkipped(t *testing.T) {
	agent := agenttest.Start(t, lab.Start(t, lab.FRR8), agenttest.WithBGP, `{"owners": {"novaedge": {"may": ["prefixes"]}, "novanet": {"may": []}}}`)
	pass(t, agent, "novaedge", 6)
	pass(t, agent, "novanet", 6)
}
