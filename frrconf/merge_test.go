package frrconf

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestMergeGivesWhatParsingThePrintedConfigWould(t *testing.T) {
	scenarios, _ := filepath.Glob("../diffengine/testdata/*.txtar")
	configs := []string{"what\n is\n  this\nrouter bgp 1\n bgp odd\n", "router bgp 1\n"}
	for _, path := range scenarios {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		configs = append(configs, strings.Split(string(text), " --\n")...)
	}
	for _, v := range []Version{v8, v10} {
		for i, next := range configs[1:] {
			first := mustParse(t, v, configs[i])
			merged, err := first.Merge(func(header string) string { return header }, Source{Text: []byte(next)})
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(mustParse(t, v, first.String(), next).String(), merged.String()); diff != "" {
				t.Errorf("FRR %v (-parsed +merged):\n%s", v, diff)
			}
		}
	}
}
