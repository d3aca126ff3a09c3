package policy

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// mayDiffer lists the fields in which owners who share a subject need not agree.
var mayDiffer = []string{"description", "address_families", "peer_type", "routes", "advertisements", "admin_down"}

// disagreement returns the first field that keeps two intents with one key from being
// shared, or "" if they agree.
func disagreement(a, b intents.Intent) string {
	left, right := reflect.ValueOf(a).Elem(), reflect.ValueOf(b).Elem()
	for _, field := range fields.Of(left.Type()) {
		if !slices.Contains(mayDiffer, field.Name) &&
			!reflect.DeepEqual(left.FieldByIndex(field.Index).Interface(), right.FieldByIndex(field.Index).Interface()) {
			return field.Name
		}
	}
	return ""
}

func shared(a, b *intents.Peer) *intents.Peer {
	both := *a
	both.Description = cmp.Or(a.Description, b.Description)
	both.Families = slices.Concat(a.Families, b.Families)
	slices.Sort(both.Families)
	both.Families = slices.Compact(both.Families)
	return &both
}
