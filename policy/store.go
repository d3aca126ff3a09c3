package policy

import (
	"cmp"
	"iter"
	"maps"
	"net/netip"
	"slices"

	"github.com/gaissmai/bart"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/keymap"
)

// A Store holds every owner's intents, so that a new entry can be checked against them.
// The zero value is empty. It is not safe for concurrent use.
type Store struct {
	owners map[string]*holdings
}

type holdings struct {
	byKey  keymap.Map[intents.Intent]
	counts [intents.KindRawConfig + 1]int
	ospf   int
	// claims counts, by VRF, the prefix entries and routes that name each prefix.
	claims map[string]*bart.Table[int]
	// bfd holds the keys of the peers and BFD intents that use each session.
	bfd map[bfdSession]map[intents.Key]bool
	// layer3 holds the VNI of each VRF that has one.
	layer3 map[string]uint32
}

// holdingsOf returns empty holdings for an owner who has none. They must not be changed.
func (s *Store) holdingsOf(owner string) *holdings { return cmp.Or(s.owners[owner], &noHoldings) }

var noHoldings holdings

// Get returns an intent, or nil.
func (s *Store) Get(id intents.ID) intents.Intent { return s.holdingsOf(id.Owner).get(id.Key) }

func (h *holdings) get(key intents.Key) intents.Intent {
	intent, _ := h.byKey.Get(key)
	return intent
}

// Set stores a normalized intent under its own ID, or removes the ID's intent if it is nil.
func (s *Store) Set(id intents.ID, intent intents.Intent) {
	if s.owners == nil {
		s.owners = map[string]*holdings{}
	}
	held := s.owners[id.Owner]
	if held == nil {
		held = &holdings{claims: map[string]*bart.Table[int]{}, bfd: map[bfdSession]map[intents.Key]bool{}, layer3: map[string]uint32{}}
		s.owners[id.Owner] = held
	}
	held.indexBFD(id.Key, intent)
	held.indexLayer3(id.Key, intent)
	before := held.byKey.Len()
	if intent == nil {
		held.byKey.Delete(id.Key)
	} else {
		held.byKey.Set(id.Key, intent)
	}
	held.count(id.Key, held.byKey.Len()-before)
	if held.byKey.Len() == 0 {
		delete(s.owners, id.Owner)
	}
}

// indexBFD is called before the key's intent is replaced.
func (h *holdings) indexBFD(key intents.Key, intent intents.Intent) {
	if session, ok := bfdSessionOf(h.get(key)); ok {
		delete(h.bfd[session], key)
		if len(h.bfd[session]) == 0 {
			delete(h.bfd, session)
		}
	}
	if session, ok := bfdSessionOf(intent); ok {
		if h.bfd[session] == nil {
			h.bfd[session] = map[intents.Key]bool{}
		}
		h.bfd[session][key] = true
	}
}

func (h *holdings) count(key intents.Key, step int) {
	h.counts[key.Kind] += step
	if key.Protocol == intents.ProtocolOSPF {
		h.ospf += step
	}
	if step == 0 || !key.Prefix.IsValid() {
		return
	}
	if h.claims[key.VRF] == nil {
		h.claims[key.VRF] = new(bart.Table[int])
	}
	h.claims[key.VRF].Modify(key.Prefix, func(count int, _ bool) (int, bool) { return count + step, count+step == 0 })
}

// Owners lists, in order, those who hold an intent.
func (s *Store) Owners() []string { return slices.Sorted(maps.Keys(s.owners)) }

// Of yields one owner's intents in no order. They may be removed meanwhile.
func (s *Store) Of(owner string) iter.Seq2[intents.Key, intents.Intent] {
	return func(yield func(intents.Key, intents.Intent) bool) {
		held := s.holdingsOf(owner)
		keys := make([]intents.Key, 0, held.byKey.Len())
		for key := range held.byKey.All() {
			keys = append(keys, key)
		}
		for _, key := range keys {
			if intent := held.get(key); intent != nil && !yield(key, intent) {
				return
			}
		}
	}
}

// Entries returns every entry, in no order.
func (s *Store) Entries() []intents.Entry {
	entries := []intents.Entry{}
	for owner, held := range s.owners {
		entries = slices.Grow(entries, held.byKey.Len())
		for _, intent := range held.byKey.All() {
			entries = append(entries, intents.Entry{Owner: owner, Intent: intent})
		}
	}
	return entries
}

// Count returns how many intents of a kind an owner holds.
func (s *Store) Count(owner string, kind intents.Kind) int { return s.holdingsOf(owner).counts[kind] }

// CountPrefixes returns how many prefix entries of a protocol an owner holds.
func (s *Store) CountPrefixes(owner string, protocol intents.Protocol) int {
	held := s.holdingsOf(owner)
	if protocol == intents.ProtocolOSPF {
		return held.ospf
	}
	return held.counts[intents.KindPrefix] - held.ospf
}

// overlapping returns a prefix of an owner's entries or routes that equals prefix, or else
// one that lies around or inside it.
func (s *Store) overlapping(owner, vrf string, prefix netip.Prefix) (netip.Prefix, bool) {
	claims := s.holdingsOf(owner).claims[vrf]
	if claims == nil {
		return netip.Prefix{}, false
	}
	if around, _, ok := claims.LookupPrefixLPM(prefix); ok {
		return around, true
	}
	for inside := range claims.Subnets(prefix) {
		return inside, true
	}
	return netip.Prefix{}, false
}
