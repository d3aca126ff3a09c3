package frrconf

import (
	"strings"
	"testing"
)

func printedBy(t *testing.T, v Version, daemon, text string) *Config {
	t.Helper()
	config, err := Parse(v, Source{Name: daemon, Daemon: daemon, Text: []byte(text)})
	if err != nil {
		t.Fatal(err)
	}
	return config
}

func TestTheRulesSayWhenTheyAreNotSure(t *testing.T) {
	const router = "router bgp 1\n neighbor 10.0.0.1 remote-as 2\n"
	for _, c := range []struct{ running, file, doubt string }{
		{router, router, ""},
		{router, router + " network 10.0.0.0/8\n neighbor 10.0.0.1 remote-as 3\n", ""},
		{router + " network 10.0.0.0/8\n", router, ""},
		{"", router + " bgp fast-convergence\n", ""}, // in a new block, so reading back tells
		{router, router + " bgp fast-convergence\n", `f:3 adds "bgp fast-convergence"`},
		{router + " bgp fast-convergence\n", router, `"bgp fast-convergence" would go`},
		{router, router + " no bgp fast-convergence\n", `f:3 has "no bgp fast-convergence"`},
		{router + " no bgp fast-convergence\n", router + " no bgp fast-convergence\n", ""},
		{router + " coalesce-time 2\n", router + " coalesce-time 1\n coalesce-time 2\n", `f:4 seems to undo "coalesce-time 1"`},
		{router, router + " neighbor 10.0.0.1 frobnicate\n", "f:3 is not in the grammar"},
		{router, router + "exit\nexit\nip forwarding\n", "f:4 seems to end the file"},
		{router, "r1# show run\nBuilding configuration...\n\nCurrent configuration:\n" + router + "end\nr1#\n", ""},
	} {
		_, doubt, err := printedBy(t, v10, "bgpd", c.running).Target(Source{Name: "f", Text: []byte(c.file)})
		if err != nil || !strings.HasPrefix(doubt, c.doubt) || c.doubt == "" && doubt != "" {
			t.Errorf("from\n%sto\n%sthe doubt is %q (%v), want %q", c.running, c.file, doubt, err, c.doubt)
		}
	}
	if _, doubt, _ := printedBy(t, Version{99, 0}, "bgpd", router).Target(Source{Text: []byte(router)}); doubt != "FRR 99.0 is not a known release" {
		t.Errorf("the doubt is %q", doubt)
	}
}

func TestALaterReleaseKeepsTheRules(t *testing.T) {
	config, _ := Parse(Version{11, 0}, Source{Text: []byte("ip nht resolve-via-default\nip pim rp 10.0.0.1\n")})
	if got, want := config.String(), "router pim\n rp 10.0.0.1 224.0.0.0/4\nexit\n"; got != want {
		t.Errorf("got:\n%swant:\n%s", got, want)
	}
}

func TestWhatADaemonPrintsIsKeptAgainstTheRules(t *testing.T) {
	const printed = "router bgp 1\n bgp listen limit 100\n no bgp fast-convergence\n coalesce-time 1\n coalesce-time 2\nexit\n"
	running := printedBy(t, v10, "bgpd", printed)
	merged, _ := running.Merge(func(header string) string { return header })
	file, _ := Parse(v10, Source{Text: []byte("router bgp 1\n bgp listen limit 100\n no bgp fast-convergence\n")})
	for name, config := range map[string]*Config{"read": running, "merged": merged, "laid over a file": file.Overlay(running)} {
		if config.String() != printed {
			t.Errorf("%s, it is:\n%s", name, config)
		}
	}
}
