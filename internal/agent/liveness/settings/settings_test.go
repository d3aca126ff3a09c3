package settings

import (
	"cmp"
	"encoding/json"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/text/fields"
)

func TestConfig(t *testing.T) {
	for text, want := range map[string]string{
		`{}`: "",
		`{"tx_min":"100MS","rx_min":null,"min_tx_floor":0,"max_tx_ceil":"0s","backoff_max":"0","max_events":0,"port":0}`: "",

		`{"tx_min":100}`:                    "tx_min",
		`{"rx_min":"soon"}`:                 "rx_min",
		`{"tx_min":"0s"}`:                   "liveness.tx_min: is 0s",
		`{"rx_min":"2h"}`:                   "liveness.rx_min",
		`{"bind_ip":""}`:                    "liveness.bind_ip",
		`{"bind_ip":"::"}`:                  "liveness.bind_ip",
		`{"port":65536}`:                    "liveness.port",
		`{"detect_mult":0}`:                 "liveness.detect_mult",
		`{"detect_mult":256}`:               "liveness.detect_mult",
		`{"min_tx_floor":"-1s"}`:            "liveness.min_tx_floor",
		`{"min_tx_floor":"4s"}`:             "liveness.max_tx_ceil: is 3s, want 4s",
		`{"backoff_max":"1ms"}`:             "liveness.backoff_max",
		`{"max_events":-1,"detect_mult":0}`: "2 errors",
	} {
		config := Default()
		document, err := fields.Decode("config.json", []byte(text), &config, nil)
		if err != nil {
			t.Fatal(err)
		}
		err = cmp.Or(document.Err(), config.Validate())
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestDefaults(t *testing.T) {
	const want = `{"bind_ip":"0.0.0.0","port":44880,"passive_mode":true,"honor_peer_passive":true,"tx_min":"1s","rx_min":"1s",` +
		`"detect_mult":3,"min_tx_floor":"50ms","max_tx_ceil":"3s","backoff_max":"1m0s","max_events":10240,"enable_peer_metrics":false}`
	if got, err := json.Marshal(Default()); string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}
