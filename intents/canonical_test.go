package intents_test

import (
	"encoding/json"
	"io/fs"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/policy"
)

func FuzzReadFile(f *testing.F) {
	f.Add(`{bgp: {local_as: 1}, area_tag: 1, areas: {a: {id: 1, import: [{action: accept, match: {prefixes: ["::/0 le 9"]}}]}},
  owners: {a: &a {peers: [{neighbor_address: 10.0.0.1, remote_as: 2, description: x}], prefixes: [{prefix: 10.0.0.0/8}]}, b: {<<: *a}}}`)
	f.Add(`{"owners": {"a": {"routes": [{"prefix": "::/0", "blackhole": true}], "ospf": [{"interface_name": "e", "area_id": "0.0.0.0"}]}}}`)
	asJSON := func(value any) string {
		text, _ := json.Marshal(value)
		return string(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		snapshot, err := intents.ReadFile("f.yaml", intents.FileOptions{Read: func(path string) ([]byte, error) {
			if path != "f.yaml" {
				return nil, fs.ErrNotExist
			}
			return []byte(text), nil
		}})
		if err != nil {
			return
		}
		policy.Resolve(snapshot)
		for _, entry := range snapshot.Entries {
			before := asJSON(entry.Intent)
			if err := entry.Intent.Normalize(); err != nil || asJSON(entry.Intent) != before || strings.Contains(before, `\n`) && !strings.Contains(before, `\\`) {
				t.Errorf("%s is not canonical: %v", before, err)
			}
		}
	})
}
