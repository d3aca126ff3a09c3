package intents

import (
	"cmp"
	"reflect"
	"slices"
)

// mayDiffer lists the fields in which owners who share a subject need not agree.
var mayDiffer = []string{"description", "address_families", "peer_type", "routes", "advertisements", "admin_down"}

// Disagreement returns the first field that keeps two intents with one key from being
// shared, or "" if they agree.
func Disagreement(a, b Intent) string {
	left, right := reflect.ValueOf(a).Elem(), reflect.ValueOf(b).Elem()
	for _, field := range fieldsOf(left.Type()) {
		if !slices.Contains(mayDiffer, field.name) &&
			!reflect.DeepEqual(left.FieldByIndex(field.index).Interface(), right.FieldByIndex(field.index).Interface()) {
			return field.name
		}
	}
	return ""
}

func (p *Peer) sharedWith(other *Peer) *Peer {
	shared := *p
	shared.Description = cmp.Or(p.Description, other.Description)
	shared.Families = sortedSet(slices.Concat(p.Families, other.Families), cmp.Compare)
	return &shared
}
