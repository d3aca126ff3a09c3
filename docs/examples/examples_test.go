package examples

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func output(t *testing.T, command *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", command, err, out, &stderr)
	}
	return string(out)
}

func TestConfigIntentsAndGrpcurl(t *testing.T) {
	config, err := os.ReadFile("config.json")
	agenttest.Must(t, err)
	node, peer := agenttest.Pair(t, lab.FRR8)
	agent, dir := agenttest.New(t, node, string(config)), t.TempDir()
	agent.Env = []string{"NOVAEDGE_TOKEN=edge", "NOVANET_TOKEN=net", "ADMIN_TOKEN=admin"}
	agent.Start()
	if strings.Contains(agent.Log(), "unknown key") {
		t.Errorf("config.json has an unknown key")
	}

	for _, token := range []string{"edge", "net"} {
		agenttest.Must(t, os.WriteFile(filepath.Join(dir, token), []byte(token), 0o600))
	}
	output(t, exec.Command(lab.Build(t, "cmd/novaroutectl"), "--socket", agent.Socket, "apply", "-f", "intents.yaml",
		"--token-files", "novaedge="+dir+"/edge,novanet="+dir+"/net"))
	agenttest.AwaitTable(t, peer, "10.244.1.0/24", "192.0.2.10/32", "2001:db8:10::10/128")

	// The first run links in a temporary folder and fills the cache; the second finds it there.
	var grpcurl string
	for range 2 {
		grpcurl = strings.TrimSpace(output(t, exec.Command("go", "-C", "../..", "tool", "-n", "-modfile=.tools/grpcurl.mod", "grpcurl")))
	}
	script := exec.Command("grpcurl/advertise.sh", "192.0.2.11/32")
	script.Env = append(os.Environ(), "PATH="+filepath.Dir(grpcurl)+":"+os.Getenv("PATH"),
		"NOVAROUTE_SOCKET="+agent.Socket, "NOVAROUTE_OWNER=novaedge", "NOVAROUTE_TOKEN=edge")
	if out := output(t, script); !strings.Contains(out, "network 192.0.2.11/32") || !strings.Contains(out, `"prefix": "192.0.2.11/32"`) {
		t.Errorf("the plan or the status lacks the prefix:\n%s", out)
	}
	agenttest.AwaitRoute(t, peer, "192.0.2.11/32", func(route lab.BGPRoute) bool { return route.MED == 50 })
}
