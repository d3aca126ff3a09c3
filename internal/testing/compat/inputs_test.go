package compat

import (
	"slices"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/frrconf"
)

// People write intent files and configs. So a release's own are files that it accepted, kept
// together with the frr.conf that it made of them.

func TestStoredIntentFile(t *testing.T) {
	t.Parallel()
	checkRender(t, "intents.conf", nil, "-f", "intents.yaml")
}

func TestStoredConfig(t *testing.T) {
	t.Parallel()
	env := []string{"NODE_IP=10.0.0.7", "ADMIN_TOKEN=example"}
	args := []string{"--config", "config.json", "-f", "owners.yaml", "--frr-version", "10.3"}
	checkRender(t, "config.conf", env, args...)
	checkRender(t, "config-overridden.conf", append(env, "NOVAROUTE_BGP_LOCAL_AS=64999", "NOVAROUTE_BGP_ROUTER_ID=10.9.9.9"), args...)

	eachRelease(t, func(*testing.T, release) {}, func(t *testing.T, r release) {
		check := program(t, "novaroute-agent", "--check", "--config", r.path("config.json"))
		check.Env = env
		// A key that the agent does not know is only a warning.
		printed, err := check.CombinedOutput()
		if err != nil || strings.Contains(string(printed), "warning") {
			t.Errorf("the agent does not take the whole config (%v):\n%s", err, printed)
		}
	})
}

// corrected are the released lines that were wrong. A drain made OSPFv3's prefixes unreachable by
// stub-router, and now raises the interfaces' cost.
var corrected = []string{"router ospf6 > stub-router administrative", "interface eth0 > ipv6 ospf6 cost 25"}

// checkRender runs `novaroute render` in each release's folder, and wants every line of a file there in the result.
func checkRender(t *testing.T, file string, env []string, args ...string) {
	t.Helper()
	render := func(t *testing.T, r release) string {
		command := program(t, "novaroute", append([]string{"render", "--dry-run", "--show-secrets"}, args...)...)
		command.Dir, command.Env = string(r), append(command.Env, env...)
		return output(t, command)
	}
	save := func(t *testing.T, r release) { r.write(t, file, render(t, r)) }
	eachRelease(t, save, func(t *testing.T, r release) {
		today := configLines(t, render(t, r))
		for _, line := range configLines(t, r.read(t, file)) {
			if !slices.Contains(today, line) && !slices.Contains(corrected, line) {
				t.Errorf("the files that gave %s no longer give this line: %s", file, line)
			}
		}
	})
}

// configLines returns the lines of an frr.conf, each after the blocks that it is in.
func configLines(t *testing.T, text string) (lines []string) {
	t.Helper()
	config, err := frrconf.Parse(frrconf.Version{}, frrconf.Source{Name: "frr.conf", Text: []byte(text)})
	must(t, err)
	for blocks, line := range config.All() {
		lines = append(lines, strings.Join(append(slices.Clone(blocks), line.Text), " > "))
	}
	return lines
}
