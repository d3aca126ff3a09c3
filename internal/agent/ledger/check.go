package ledger

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// Errors that a caller tells apart.
var (
	ErrNotRegistered     = errors.New("is not registered: call Register first")
	ErrAlreadyRegistered = errors.New("is registered on a connection that is still open: set reassert_intents to take over")
	ErrNotFound          = errors.New("does not hold")
	ErrNoBGP             = errors.New("BGP is not configured: call ConfigureBGP first, or set bgp.local_as in the agent's config")
)

// A Change sets an intent, or removes the one of its key if Intent is nil.
type Change struct {
	Key    intents.Key
	Intent intents.Intent
	// Item is its place in a batch, such as "entries[3]".
	Item string
	// Invalid is why it could not be read. It is refused along with whatever else is wrong.
	Invalid error
	// agreed holds other owners' entries that change along with it, as they have asked.
	agreed []intents.Entry
	// replacesAll is set in a sync, and bringsAS if the node has an AS after that.
	replacesAll, bringsAS bool
}

// A Request turns a call into changes, given what its owner holds.
type Request func(View) ([]Change, error)

// A Refusal lists every change of a request that cannot be made. None of them was.
type Refusal []Change

func (r Refusal) Error() string { return errors.Join(r.Unwrap()...).Error() }

// Unwrap returns the reasons, each led by its item.
func (r Refusal) Unwrap() []error {
	var reasons []error
	for _, change := range r {
		var fault *fields.Error
		switch {
		case errors.As(change.Invalid, &fault):
			for _, fault := range fields.Faults(change.Item, change.Invalid) {
				reasons = append(reasons, fault)
			}
		case change.Item != "":
			reasons = append(reasons, fmt.Errorf("%s: %w", change.Item, change.Invalid))
		default:
			reasons = append(reasons, change.Invalid)
		}
	}
	return reasons
}

// check runs a request and returns its changes, one for each key, if all can be made.
func (b *book) check(owner string, request Request) ([]Change, error) {
	view := View{b, owner}
	requested, err := request(view)
	if err != nil {
		return nil, err
	}
	var refusal Refusal
	changes := requested[:0]
	first := make(map[intents.Key]int, len(requested))
	for _, change := range requested {
		if earlier, twice := first[change.Key]; twice && change.Invalid == nil {
			if intents.Equal(changes[earlier].Intent, change.Intent) {
				continue
			}
			change.Invalid = &fields.Error{Message: fmt.Sprintf("%s differs from %s", change.Key, changes[earlier].Item)}
		}
		if change.Invalid == nil && change.Intent != nil {
			change.agreed, change.Invalid = b.admit(view, change)
		} else if change.Invalid == nil {
			change.Invalid = b.config.Policy.PermitKind(owner, change.Key.Kind)
		}
		if change.Invalid != nil {
			refusal = append(refusal, change)
			continue
		}
		first[change.Key] = len(changes)
		changes = append(changes, change)
	}
	if refusal == nil {
		if err := b.checkGrowth(owner, changes); err != nil {
			refusal = Refusal{{Key: changes[0].Key, Invalid: err}}
		}
	}
	if refusal != nil {
		return nil, refusal
	}
	return changes, nil
}

// admit checks an intent. It returns the entries of other owners that must change with it.
func (b *book) admit(view View, change Change) (agreed []intents.Entry, err error) {
	intent := change.Intent
	entry := intents.Entry{Owner: view.owner, Intent: intent}
	if err := b.config.Intents.Check(intent); err != nil {
		return nil, err
	}
	// An owner with no right to the kind is told that, and not to configure BGP first.
	if kind := intent.Key().Kind; (kind == intents.KindPeer || kind == intents.KindInstance || kind == intents.KindVNI) && view.BGP().LocalAS == 0 && !change.bringsAS {
		return nil, cmp.Or(b.config.Policy.PermitKind(view.owner, kind), ErrNoBGP)
	}
	if err := b.config.Policy.Permit(entry); err != nil {
		return nil, err
	}
	// What an owner holds it can always send again, whatever came after it.
	if key := intent.Key(); slot(view.owner, key).Owner == nodeOwner || intents.Equal(view.Get(key), intent) {
		return nil, nil
	}
	err = b.checkConflicts(entry)
	if change.replacesAll && isWithItself(view.owner, err) {
		return nil, nil
	}
	if err == nil || !isShared(intent.Key()) || view.Get(intent.Key()) == nil {
		return nil, err
	}
	return b.agree(entry, err)
}

func (b *book) checkConflicts(entry intents.Entry) error {
	node := &b.config.Intents.Node
	err := b.live.CheckConflicts(node, entry)
	if err == nil {
		err = b.waitingIndex.CheckConflicts(node, entry)
	}
	if err != nil {
		return err
	}
	if err := b.undoIndex.CheckConflicts(node, entry); err != nil {
		return fmt.Errorf("%w, until its approval on trial is confirmed", err)
	}
	return nil
}

// checkGrowth counts what the owner would hold once all that waits is approved.
func (b *book) checkGrowth(owner string, changes []Change) error {
	view, growth := View{b, owner}, map[intents.Kind]int{}
	held := map[bool]int{true: 1}
	step := func(before, after intents.Intent) int { return held[after != nil] - held[before != nil] }
	if !slices.ContainsFunc(changes, func(c Change) bool { return step(view.Get(c.Key), c.Intent) > 0 }) {
		return nil
	}
	for _, change := range changes {
		growth[change.Key.Kind] += step(view.Get(change.Key), change.Intent)
	}
	for key, intent := range b.waiting[owner] {
		growth[key.Kind] += step(b.inForce(owner, key), intent)
	}
	return b.live.CheckGrowth(owner, growth, b.config.Policy[owner].MaxPrefixes)
}
