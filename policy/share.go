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

// Shares reports whether FRR makes one thing of two intents: they have one key, or use one BFD session.
func Shares(a, b intents.Intent) bool {
	left, usesBFD := bfdSessionOf(a)
	right, _ := bfdSessionOf(b)
	return a.Key() == b.Key() || usesBFD && left == right
}

// A bfdSession names the other end of a session: by its address, or by its interface if that is link-local.
type bfdSession struct{ vrf, name string }

// bfdSessionOf returns the session of a BFD intent or of a peer. bfdd keeps one for both, with one set of timers.
func bfdSessionOf(intent intents.Intent) (session bfdSession, ok bool) {
	switch intent := intent.(type) {
	case *intents.Peer:
		if intent.BFD {
			return bfdSession{intent.VRF, cmp.Or(intent.Interface, intent.Name())}, true
		}
	case *intents.BFD:
		if intent.Address.Is6() && intent.Address.IsLinkLocalUnicast() {
			return bfdSession{intent.VRF, intent.Interface}, true
		}
		return bfdSession{intent.VRF, intent.Address.String()}, true
	}
	return session, false
}

// bfdSettings returns what an intent sets on its BFD session.
func bfdSettings(intent intents.Intent) *intents.BFD {
	if peer, ok := intent.(*intents.Peer); ok {
		return &intents.BFD{Profile: peer.BFDProfile, BFDTimers: peer.BFDTimers()}
	}
	session := intent.(*intents.BFD)
	return &intents.BFD{Profile: session.Profile, BFDTimers: session.BFDTimers}
}

// disagreement returns the first field that keeps two intents from being shared, or "" if they agree.
func disagreement(a, b intents.Intent) string {
	if instance, ok := a.(*intents.Instance); ok {
		_, field := instance.Add(b.(*intents.Instance).InstanceSettings)
		return field
	}
	if a.Key().Kind != b.Key().Kind {
		a, b = bfdSettings(a), bfdSettings(b)
	}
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
