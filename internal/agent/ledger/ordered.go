package ledger

import (
	"slices"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/policy"
)

// An orderedStore also keeps its entries in the order of their IDs. Every pass and every status needs
// that order, and few entries change in between.
type orderedStore struct {
	policy.Store
	// ordered lacks the changes to the IDs in changed. It is nil if there were too many to note.
	ordered []intents.Entry
	changed []intents.ID
}

// maxNoted is about where moving entries aside for each change takes longer than sorting them all.
const maxNoted = 64

func (s *orderedStore) Set(id intents.ID, intent intents.Intent) {
	s.Store.Set(id, intent)
	if len(s.changed) == maxNoted {
		s.ordered, s.changed = nil, nil
	}
	if s.ordered != nil {
		s.changed = append(s.changed, id)
	}
}

// inOrder returns the entries. The slice must not be changed, and is valid until the next Set.
func (s *orderedStore) inOrder() []intents.Entry {
	if s.ordered == nil {
		s.ordered = s.Entries()
		SortEntries(s.ordered)
	}
	for _, id := range s.changed {
		at, found := FindEntry(s.ordered, id)
		switch entry := (intents.Entry{Owner: id.Owner, Intent: s.Get(id)}); {
		case found && entry.Intent == nil:
			s.ordered = slices.Delete(s.ordered, at, at+1)
		case found:
			s.ordered[at] = entry
		case entry.Intent != nil:
			s.ordered = slices.Insert(s.ordered, at, entry)
		}
	}
	s.changed = nil
	return s.ordered
}

// SortEntries puts entries in the order of their IDs, in which the ledger gives them.
func SortEntries(entries []intents.Entry) {
	slices.SortFunc(entries, func(a, b intents.Entry) int {
		// Prefixes are many, so the common case builds no IDs.
		if p, ok := a.Intent.(*intents.Prefix); ok {
			if q, ok := b.Intent.(*intents.Prefix); ok && p.VRF == q.VRF && p.Prefix != q.Prefix {
				return p.Prefix.Compare(q.Prefix)
			}
		}
		return a.ID().Compare(b.ID())
	})
}

// FindEntry returns where an ID is among sorted entries, or would be.
func FindEntry(entries []intents.Entry, id intents.ID) (at int, found bool) {
	return slices.BinarySearchFunc(entries, id, func(e intents.Entry, id intents.ID) int { return e.ID().Compare(id) })
}
