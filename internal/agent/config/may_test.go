package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestASlipInMayNeverGivesEveryRight(t *testing.T) {
	for line, want := range map[string]string{"": "[]policy.Right(nil)", "may: []": "[]policy.Right{}", "may: [prefixes]": "[prefixes]",
		"may:": "has no value", "may: null": "has no value", "may: [prefix]": "is not one of", `may: [""]`: "is not one of", "may: prefixes": "list"} {
		path := filepath.Join(t.TempDir(), "config.yaml")
		if err := os.WriteFile(path, []byte("owners:\n  edge:\n    token: t\n    allowed_prefixes: {type: any}\n    "+line+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		config, err := Load(path, func(string) (string, bool) { return "", false })
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%v %#[1]v", config.Policy["edge"].May)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q gives %s, want %s", line, got, want)
		}
	}
}
