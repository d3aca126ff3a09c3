package cli_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/cli"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestBesideARunningAgent(t *testing.T) {
	t.Setenv("NOVAROUTE_TOKEN", "")
	router := lab.Start(t, lab.FRR10, "zebra", "staticd", "bgpd")
	agent := agenttest.Start(t, router, agenttest.WithBGP)
	agent.Register("admin").Peer("10.0.0.2", 65002, `"password": "s3cret"`)
	agent.Settle()

	file := filepath.Join(t.TempDir(), "frr.conf")
	render := "render --socket " + agent.Socket
	frr := " --vty-socket " + router.SocketDir() + " --state-dir " + t.TempDir()
	for _, step := range []struct {
		args   string
		status int
		prints string
	}{
		{render + " --dry-run", 0, "neighbor 10.0.0.2 password <hidden>\n"},
		{render + " -o " + file, 2, "only for admin's token"},
		{render + " --show-secrets --token wrong", 2, "the agent says"},
		{render + " --show-secrets --token " + agenttest.Token("admin"), 0, "password s3cret\n"},
		{render + " -o " + file + " --token " + agenttest.Token("admin"), 0, ""},
		{"diff " + file + frr, 0, ""},
		{"apply --yes " + file + frr, 1, "an agent runs the FRR"},
	} {
		var output strings.Builder
		status := cli.Main(strings.Fields("novaroute "+step.args), os.Stdin, &output, &output)
		if status != step.status || !strings.Contains(output.String(), step.prints) {
			t.Errorf("%s: status %d, output:\n%s", step.args, status, &output)
		}
	}
}
