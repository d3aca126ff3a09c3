package ledger

import (
	"encoding/json"
	"testing"

	"github.com/novaroute/novaroute/intents"
)

func FuzzReadStored(f *testing.F) {
	f.Add(`{"owner":"a","peer":{"neighbor_address":"10.0.0.2","remote_as":"2","export":[{"match":{"prefixes":["::/0 le 9"]},"action":"accept"}]}}`)
	f.Add(`{"owner":"a","prefix":{"prefix":"10.0.0.0/8","attributes":{"communities":["no-export"]}}}`)
	f.Add(`{"owner":"_node","absent":true,"drain":{}}`)
	f.Fuzz(func(t *testing.T, text string) {
		id, intent, err := readStored(json.RawMessage(text))
		if err != nil || intent == nil {
			return
		}
		written, err := json.Marshal(storedOrNil(id.Owner, intent))
		if err != nil {
			t.Fatal(err)
		}
		if sameID, same, err := readStored(written); err != nil || sameID != id || !intents.Equal(same, intent) {
			t.Errorf("%s comes back as %+v, %v", written, same, err)
		}
	})
}
