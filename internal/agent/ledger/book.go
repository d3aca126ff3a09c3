package ledger

import (
	"iter"
	"maps"
	"slices"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/policy"
)

// nodeOwner holds the intents of which the node has one, whoever set them.
const nodeOwner = "_node"

// A book is the intents themselves: those in force, and the changes that wait for review.
// It knows nothing of time or storage, so a copy can answer "what if".
type book struct {
	config *config.Config
	live   orderedStore
	// waiting holds, by owner, what differs from live. A nil intent is a removal.
	waiting map[string]map[intents.Key]intents.Intent
	// waitingIndex holds the intents of waiting, which other owners must already respect.
	waitingIndex policy.Store
	// undoIndex holds what the end of a trial would put back, which other owners must still respect.
	undoIndex policy.Store
	// asked holds the refused changes to what owners share. Each is made once the others ask for the same.
	asked map[intents.ID]intents.Intent
}

// slot returns the ID under which an owner's intent is stored among the live ones.
func slot(owner string, key intents.Key) intents.ID {
	if key.Kind == intents.KindBGP || key.Kind == intents.KindDrain {
		owner = nodeOwner
	}
	return intents.ID{Owner: owner, Key: key}
}

var (
	bgpKey   = intents.Key{Kind: intents.KindBGP}
	drainKey = intents.Key{Kind: intents.KindDrain}
)

func (b *book) setWaiting(owner string, key intents.Key, intent intents.Intent) {
	if b.waiting[owner] == nil {
		b.waiting[owner] = map[intents.Key]intents.Intent{}
	}
	b.waiting[owner][key] = intent
	b.waitingIndex.Set(intents.ID{Owner: owner, Key: key}, intent)
}

func (b *book) clearWaiting(owner string, key intents.Key) {
	delete(b.waiting[owner], key)
	if len(b.waiting[owner]) == 0 {
		delete(b.waiting, owner)
	}
	b.waitingIndex.Set(intents.ID{Owner: owner, Key: key}, nil)
}

func (b *book) clone() *book {
	copied := &book{config: b.config, waiting: map[string]map[intents.Key]intents.Intent{}, asked: maps.Clone(b.asked)}
	for _, entry := range b.undoIndex.Entries() {
		copied.undoIndex.Set(entry.ID(), entry.Intent)
	}
	for _, entry := range b.live.Entries() {
		copied.live.Set(entry.ID(), entry.Intent)
	}
	for owner, changes := range b.waiting {
		for key, intent := range changes {
			copied.setWaiting(owner, key, intent)
		}
	}
	return copied
}

// supposeApproved puts an owner's waiting changes in force.
func (b *book) supposeApproved(owner string) {
	for key, intent := range b.waiting[owner] {
		b.live.Set(slot(owner, key), intent)
		b.clearWaiting(owner, key)
	}
}

func (b *book) bgp() intents.BGP {
	if bgp, ok := b.live.Get(slot("", bgpKey)).(*intents.BGP); ok {
		return *bgp
	}
	return b.config.Intents.BGP
}

func (b *book) snapshot() intents.Snapshot {
	return intents.Snapshot{Node: b.config.Intents.Node, BGP: b.bgp(), Drain: b.live.Get(slot("", drainKey)) != nil, Entries: slices.Clone(b.entries())}
}

// entries returns the owners' live entries as orderedStore.inOrder does. The node's own would come first.
func (b *book) entries() []intents.Entry {
	entries := b.live.inOrder()
	for len(entries) > 0 && entries[0].Owner == nodeOwner {
		entries = entries[1:]
	}
	return entries
}

// inForce returns the live intent that an owner's key stands for, or nil.
func (b *book) inForce(owner string, key intents.Key) intents.Intent {
	if key == bgpKey {
		bgp := b.bgp()
		return &bgp
	}
	return b.live.Get(slot(owner, key))
}

// A View is an owner's intents as the owner sees them: with what waits for review.
type View struct {
	book  *book
	owner string
}

// Get returns an intent, or nil.
func (v View) Get(key intents.Key) intents.Intent {
	if intent, waits := v.book.waiting[v.owner][key]; waits {
		return intent
	}
	return v.book.inForce(v.owner, key)
}

// Permit refuses a request about a key if the owner has no right to its kind. Changes are checked
// anyway, so this is for a request that may end without making any.
func (v View) Permit(key intents.Key) error {
	if err := v.book.config.Policy.PermitKind(v.owner, key.Kind); err != nil {
		return Refusal{{Key: key, Invalid: err}}
	}
	return nil
}

// BGP returns the node's identity, which is zero until one is configured.
func (v View) BGP() intents.BGP { return *v.Get(bgpKey).(*intents.BGP) }

// Keys yields the keys of the owner's own intents, in no order.
func (v View) Keys() iter.Seq[intents.Key] {
	waiting := v.book.waiting[v.owner]
	return func(yield func(intents.Key) bool) {
		for key := range v.book.live.Of(v.owner) {
			if _, waits := waiting[key]; !waits && !yield(key) {
				return
			}
		}
		for key, intent := range waiting {
			if intent != nil && slot(v.owner, key).Owner == v.owner && !yield(key) {
				return
			}
		}
	}
}
