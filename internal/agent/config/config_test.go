package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/wire"
)

const anOwner = `"owners": {"a": {"token": "t", "allowed_prefixes": {"type": "Any"}}}`

func loadText(t *testing.T, fields string, environment ...string) (*Config, error) {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{"config.json": "{" + fields + "}", "secret": "\ufefffrom-file\r\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return Load(filepath.Join(dir, "config.json"), func(name string) (string, bool) {
		for _, pair := range environment {
			if value, ok := strings.CutPrefix(pair, name+"="); ok {
				return value, true
			}
		}
		return "", false
	})
}

func mustLoad(t *testing.T, fields string, environment ...string) *Config {
	t.Helper()
	c, err := loadText(t, fields, environment...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestDefaults(t *testing.T) {
	c := mustLoad(t, anOwner)
	got := fmt.Sprintln(c.ListenSocket, c.LogLevel, c.MetricsAddress, c.DisconnectGrace, c.FRR, c.StateDir, c.RestartGrace, c.ReconcileInterval, c.Retain, c.Liveness.Port)
	if want := "/run/novaroute/novaroute.sock INFO :9100 0s {/run/frr 10s 5s false false auto} /var/lib/novaroute 2m0s 30s false 44880\n"; got != want {
		t.Errorf("got  %swant %s", got, want)
	}
}

func TestWhereTheASAndRouterIDComeFrom(t *testing.T) {
	for _, row := range []struct{ bgp, environment, want string }{
		{`"local_as": 0, "router_id": ""`, "", "{0 invalid IP}"},
		{`"local_as": "$AS", "router_id": "${NODE_IP}"`, "AS=7", "{7 10.0.0.42}"},
		{`"local_as": 1, "as_base": 65000, "auto_router_id": true`, "", "{65042 10.0.0.42}"},
		{`"local_as": 1, "router_id": "10.0.0.1", "auto_router_id": true`, "", "{1 10.0.0.1}"},
		{`"as_base": 65000, "auto_router_id": true`, "NOVAROUTE_BGP_LOCAL_AS=9 NOVAROUTE_BGP_ROUTER_ID=10.9.9.9", "{9 10.9.9.9}"},
	} {
		c := mustLoad(t, anOwner+`, "bgp": {`+row.bgp+"}", append(strings.Fields(row.environment), "NODE_IP=10.0.0.42")...)
		if got := fmt.Sprint(c.Intents.BGP); got != row.want {
			t.Errorf("%s: got %s, want %s", row.bgp, got, row.want)
		}
	}
}

func TestSecretsAndStaticPeers(t *testing.T) {
	c := mustLoad(t, `"owners": {
		"a": {"token": "${T}$$1", "allowed_prefixes": {"type": "HOST_ONLY"}, "allowed_cidrs": ["10.0.0.9/8"]},
		"b": {"token_file": "secret", "allowed_prefixes": {"type": "subnet"}}},
		"bgp": {"peers": [
			{"neighbor_address": "10.0.0.2", "remote_as": 2, "password": "a$T$$", "description": "costs $5 ${T}", "max_prefixes": 7, "address_families": ["ipv6_unicast"]},
			{"neighbor_address": "10.0.0.3", "remote_as": 2, "password_file": "secret", "shiny": true}]}`, "T=x")
	first, second := c.Intents.Entries[0].Intent.(*intents.Peer), c.Intents.Entries[1].Intent.(*intents.Peer)
	got := fmt.Sprintln(string(first.Password), first.Description, first.MaxPrefix, wire.Texts(first.Families), string(second.Password), c.Policy["a"].Allowed[""])
	if want := "a$T$$ costs $5 ${T} 7 [ipv6-unicast] from-file {host_only [10.0.0.0/8]}\n"; got != want {
		t.Errorf("got  %swant %s", got, want)
	}
	if !c.Policy.Authenticate("a", "x$1") || !c.Policy.Authenticate("b", "from-file") {
		t.Error("a token is not the one given")
	}
	if len(c.Warnings) != 1 || !strings.Contains(c.Warnings[0], "config.json:6: bgp.peers[1].shiny: unknown key") {
		t.Errorf("warnings: %q", c.Warnings)
	}
}

func TestEveryErrorIsListed(t *testing.T) {
	_, err := loadText(t, `"log_level": "loud", "metrics_address": "9100", "reconcile_interval": -1,
		"frr": {"transport": "ssh", "connect_timeout": 0, "base_config": "missing"},
		"liveness": {"tx_min": "soon", "detect_mult": 0},
		"bgp": {"as_base": 1, "peers": [{"neighbor_address": "10.0.0.2", "password_file": "missing"}]},
		"owners": {"a": {"token": "$UNSET", "review": true, "allowed_prefixes": {"type": "all", "allowed_cidrs": ["10.0.0.0"]}}, "b": {}}`)
	for _, want := range []string{":1: log_level", ":1: metrics_address", ":1: reconcile_interval", ":2: frr.transport", ":2: frr.connect_timeout",
		":2: frr.base_config", ":3: liveness.tx_min", ":3: liveness.detect_mult", ":4: bgp.as_base: needs the node's address", ":4: bgp.peers[0].remote_as",
		":4: bgp.peers[0].password_file", ":5: owners.a.token: the environment variable UNSET is not set", ":5: owners.a.review",
		":5: owners.a.allowed_prefixes.type", ":5: owners.a.allowed_prefixes.allowed_cidrs[0]", ":5: owners.b.token", ":5: owners.b.allowed_prefixes.type"} {
		if !strings.Contains(fmt.Sprint(err), "config.json"+want) {
			t.Errorf("no %q in:\n%v", want, err)
		}
	}
	for fields, want := range map[string]string{"": "at least one owner", `"version": 2`: "newer NovaRoute",
		"\n// a note\n" + anOwner: "config.json:2: not JSON: a stray character looking for beginning of object key string (JSON has no comments)"} {
		if _, err := loadText(t, fields); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("{%s}: got %v", fields, err)
		}
	}
}
