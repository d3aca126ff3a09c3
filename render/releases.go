package render

import (
	"slices"
	"strings"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/frr/release"
)

// lackedByRelease says what an intent needs that the router's FRR does not have, or returns "".
// These are the needs that the grammar does not show.
func (b *builder) lackedByRelease(intent intents.Intent) string {
	if release.From(8, 5).Has(b.release) {
		return ""
	}
	switch intent := intent.(type) {
	case *intents.Peer:
		// bgpd takes the lines, and then waits for ever to learn the link.
		if intent.Address.IsValid() && intent.Interface != "" {
			return "a link-local neighbor_address needs FRR 8.5 or later; give interface_name alone"
		}
	case *intents.VNI:
		if slices.ContainsFunc(texts(intent.Import), func(target string) bool { return strings.HasPrefix(target, "*") }) {
			return "a route target with * needs FRR 8.5 or later"
		}
	}
	return ""
}
