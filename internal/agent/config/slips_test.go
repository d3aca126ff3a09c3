package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/intents"
)

func ownerWith(fields string) string {
	return `"owners": {"admin": {"token": "r", "allowed_prefixes": {"type": "any"}}, "a": {"token": "t", ` + fields + "}}"
}

func TestASlipInAGuardIsAnError(t *testing.T) {
	const anyType = `"allowed_prefixes": {"type": "any"}, `
	peerWith := func(field string) string {
		return anOwner + `, "bgp": {"peers": [{"neighbor_address": "10.0.0.2", "remote_as": 2, ` + field + "}]}"
	}
	for fields, want := range map[string]string{
		ownerWith(`"allowed_prefixes": {"type": "any", "allowed_cidr": ["10.0.0.0/8"]}`): "allowed_cidr: unknown key; did you mean allowed_cidrs?",
		ownerWith(`"allowed_prefixes": {"type": "any", "cidrs": ["10.0.0.0/8"]}`):        "cidrs: unknown key; those here are type, allowed_cidrs",
		ownerWith(`"allowed_prefixes": {"type": "any", "review": true}`):                 "allowed_prefixes.review: unknown key",
		ownerWith(anyType + `"reviwe": true`):                                            "did you mean review?",
		ownerWith(anyType + `"requireReview": true`):                                     "requireReview: unknown key",
		ownerWith(anyType + `"max_prefix": 5`):                                           "did you mean max_prefixes?",
		ownerWith(anyType + `"may": null`):                                               "may: has no value",
		ownerWith(anyType + `"mya": ["prefixes"]`):                                       "did you mean may?",
		peerWith(`"pasword": "S3CRET"`):                                                  "did you mean password?",
		peerWith(`password:S3CRET`):                                                      "did you mean password?",
		peerWith(`"password": "<hidden>"`):                                               "password: is the mask",
		`"owners": {"a": {"token": "<hidden>"}}`:                                         "token: is the mask",
		`"owners": {"a": {"token": "ab$S3CRET"}}`:                                        "token: the environment variable after its dollar is not set",
		`"owners": {"a": {"token": "$xS3CRET"}}`:                                         "token: the environment variable after its dollar is not set",
		anOwner + `, "intents_dir": "missing"`:                                           "intents_dir: open ",
	} {
		_, err := loadText(t, fields)
		if got := fmt.Sprint(err); !strings.Contains(got, want) || strings.Contains(got, "S3CRET") {
			t.Errorf("%s: got %s, want %q", fields, got, want)
		}
	}
}

func TestWhatIsOnlyAWarning(t *testing.T) {
	for fields, want := range map[string]string{
		ownerWith(`"allowed_prefixes": {"type": "any", "allowed_cidrs": []}`):              `config.json:1: owners.a.allowed_prefixes.allowed_cidrs: is empty, which means "all"`,
		ownerWith(`"allowed_prefixes": {"type": "any"}, "allowed_cidrs": null`):            `owners.a.allowed_cidrs: is empty`,
		ownerWith(`"allowed_prefixes": {"type": "any"}, "comment": "ours"`):                "comment: unknown key",
		anOwner + `, "_log_level": "debug"`:                                                "_log_level: unknown key",
		strings.Replace(ownerWith(`"allowed_prefixes": {"type": "any"}`), `"t"`, `"r"`, 1): "owners.admin: has the token of a",
	} {
		if got := mustLoad(t, fields).Warnings; len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("%s: got %q, want %q", fields, got, want)
		}
	}
}

func TestWhatPeopleType(t *testing.T) {
	c := mustLoad(t, ownerWith(`"allowedPrefixes": {"type": "any", "allowedCIDRs": ["192.0.2.7"]}`)+
		`, "restartGracePeriod": "1m30s", "bgp": {"localAS": 1.10, "auto_router_id": true}`, "NODE_IP=2001:db8::1")
	got := fmt.Sprint(c.Policy["a"].Allowed[""], c.RestartGrace, c.Intents.BGP, c.Warnings)
	if want := "{any [192.0.2.7/32]} 1m30s {65546 31.3.215.225} []"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestIntentsDir(t *testing.T) {
	const peer = "owners: {a: {peers: [{neighbor_address: 10.0.0.2, remote_as: 2%s}]}}"
	for _, row := range []struct{ a, b, want string }{
		{fmt.Sprintf(peer, ", password_file: key"), "bgp: {local_as: 1}", "{1 invalid IP} [_config peer 10.0.0.2] 0 warnings"},
		{fmt.Sprintf(peer, ""), fmt.Sprintf(peer, ""), "[_config peer 10.0.0.2] 1 warnings"},
		{fmt.Sprintf(peer, ""), fmt.Sprintf(peer, ", passive: true"), "b.YML:1: owners.a.peers[0]: peer 10.0.0.2 is also in "},
		{fmt.Sprintf(peer, ", area: east"), "{}", `there is no area "east"`},
		{fmt.Sprintf(peer, ", password: <hidden>"), "{}", "password: is the mask"},
		{"owners: {b: {prefixes: [{prefix: 10.0.0.1}]}}", "{}", "there is no owner b"},
		{"bgp: {local_as: 1}", "bgp: {local_as: 2}", "gives another AS or router id"},
		{"drain: true", "{}", "can have only version, bgp and owners"},
		{"redistribute: [{from: static}]", "{}", "can have only version, bgp and owners"},
	} {
		dir := t.TempDir()
		for name, text := range map[string]string{"a.yaml": row.a, "b.YML": row.b, "key": "sesame", ".a.yaml": "[", "a.yaml~": "["} {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		c, err := loadText(t, fmt.Sprintf(`%s, "intents_dir": %q`, anOwner, dir))
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%v %v %d warnings", c.Intents.BGP, names(c.Intents.Entries), len(c.Warnings))
		}
		if !strings.Contains(got, row.want) {
			t.Errorf("%s and %s: got %s, want %s", row.a, row.b, got, row.want)
		}
	}
}

func names(entries []intents.Entry) (names []string) {
	for _, entry := range entries {
		names = append(names, entry.Owner+" "+entry.Intent.Key().String())
	}
	return names
}
