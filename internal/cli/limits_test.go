package cli_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// memoryCap is in kB. It lets the program hold a file of the largest size, and little more.
const memoryCap = 512 << 10

func TestInputPastALimitIsRefusedUnderACapOnMemory(t *testing.T) {
	var aliases, deep strings.Builder
	aliases.WriteString("owners:\n  a: &a\n    prefixes:\n    - &p {prefix: 10.0.0.0/8, attributes: {communities: [" + strings.Repeat(`"1:1",`, 200) + "]}}\n")
	aliases.WriteString(strings.Repeat("    - *p\n", 200))
	for n := range 200 {
		fmt.Fprintf(&aliases, "  o%d: *a\n", n)
		deep.WriteString(strings.Repeat(" ", n) + "what\n")
	}
	longAliases := "owners: {a: {prefixes: [{prefix: 10.0.0.0/8, peers: [&x " + strings.Repeat("x", 1<<20) + strings.Repeat(", *x", 10_000) + "]}]}}"

	const (
		asIntents  = "render --dry-run -f input"
		asConfig   = "render --dry-run -f good.yaml --config input"
		asTemplate = "render --dry-run -f good.yaml --templates templates"
		asFRRConf  = "diff good.conf input"
	)
	for _, c := range []struct{ name, command, input, want string }{
		{"endless intents", "render --dry-run -f /dev/zero", "", "limit of 64 MiB"},
		{"endless config", "render --dry-run -f good.yaml --config /dev/zero", "", "limit of 64 MiB"},
		{"endless frr.conf", "diff good.conf /dev/zero", "", "limit of 64 MiB"},
		{"endless plan", "apply /dev/zero", "", "limit of 64 MiB"},
		{"values in YAML", asIntents, "a: [" + strings.Repeat("1,", 10_000_000) + "1]", "limit of 5000000 values"},
		{"values in JSON", asConfig, "[" + strings.Repeat("1,", 10_000_000) + "1]", "limit of 5000000 values"},
		{"nested JSON", asIntents, strings.Repeat("[", 1000) + strings.Repeat("]", 1000), "limit of 32"},
		{"nested YAML", asIntents, "a: " + strings.Repeat("[", 100_000), "limit of 32"},
		{"a dense list", asIntents, "owners: {a: {peers: [" + strings.Repeat("1,", 4_900_000) + "1]}}", "limit of 200000 values"},
		{"many aliases", asIntents, aliases.String(), "aliases add more than the limit"},
		{"long aliases", asIntents, longAliases, "aliases add more than the limit"},
		{"a long line", asFRRConf, "hostname " + strings.Repeat("x", 30<<20), "input:1: line is longer than the limit"},
		{"nested blocks", asFRRConf, deep.String(), "input:17: blocks nest deeper than the limit"},
		{"a template's output", asTemplate, `{{range until 1000000}}{{repeat 1000 "x"}}{{end}}`, "limit of 64 MiB"},
		{"a template's list", asTemplate, `{{until 2000000000}}`, "limit of 1000000"},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir := t.TempDir()
			files := map[string]string{"good.yaml": "bgp: {local_as: 1}", "good.conf": "router bgp 1", "input": c.input}
			if c.command == asTemplate {
				files["templates/frr.conf.tmpl"] = c.input
			}
			for name, text := range files {
				path := filepath.Join(dir, name)
				if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
					t.Fatal(err)
				}
				if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			command := exec.Command("sh", "-c", fmt.Sprintf("ulimit -d %d && exec novaroute %s", memoryCap, c.command))
			// Each thread's stack counts against the cap.
			command.Dir, command.Env = dir, append(os.Environ(), "GOMAXPROCS=2")
			output, err := command.CombinedOutput()
			if err == nil || !strings.Contains(string(output), c.want) || len(output) > 1000 {
				t.Errorf("got %v: %.1000s\nwant %q", err, output, c.want)
			}
		})
	}
}
