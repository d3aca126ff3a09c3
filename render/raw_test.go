package render_test

import (
	"strings"
	"testing"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/render"
)

func TestARawConfigCannotStopTheRenderOrChangeTheAS(t *testing.T) {
	for _, text := range []string{"router bgp 65007\n bgp log-neighbor-changes", "hostname " + strings.Repeat("x", 5000)} {
		raw := &intents.RawConfig{Name: "mine", Text: intents.Secret(text)}
		result, err := render.Render(intents.Snapshot{BGP: intents.BGP{LocalAS: 65001}, Entries: []intents.Entry{{Owner: "a", Intent: raw}}}, render.Options{})
		if err != nil {
			t.Fatal(err)
		}
		config, err := result.Text(frrconf.Version{})
		if err != nil || result.Held[raw.Key()].State != render.Blocked || strings.Contains(config, "65007") {
			t.Errorf("%.20s: got %v, %v and:\n%s", text, err, result.Notes, config)
		}
	}
}
