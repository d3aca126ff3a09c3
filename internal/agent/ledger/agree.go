package ledger

import (
	"errors"
	"slices"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/policy"
)

// Owners who share a peer or a session must have the same settings for it, so none of them can change
// it first. The ledger refuses such a change and notes it. When the last owner asks for the same, all change at once.

// A disagreement is the refusal of a change that is made once the other owners ask for it too.
type disagreement struct{ error }

func (d disagreement) Error() string {
	return d.error.Error() + "; what is shared changes once all its owners have asked for the same"
}

func (d disagreement) Unwrap() error { return d.error }

func isShared(key intents.Key) bool {
	return key.Kind == intents.KindInstance || key.Name != "" && key.Kind != intents.KindVNI
}

// agree returns what other owners have asked for, if that ends an entry's conflict.
func (b *book) agree(entry intents.Entry, conflict error) (agreed []intents.Entry, err error) {
	var violation *policy.Violation
	if errors.As(conflict, &violation) && violation.Prefix.IsValid() {
		return nil, conflict
	}
	for id, intent := range b.asked {
		if id.Owner != entry.Owner && policy.Shares(entry.Intent, intent) {
			agreed = append(agreed, intents.Entry{Owner: id.Owner, Intent: intent})
		}
	}
	if agreed == nil {
		return nil, disagreement{conflict}
	}
	slices.SortFunc(agreed, func(x, y intents.Entry) int { return x.ID().Compare(y.ID()) })
	all, after := append(slices.Clip(agreed), entry), b.clone()
	for _, e := range all {
		after.live.Set(e.ID(), e.Intent)
		after.clearWaiting(e.Owner, e.Intent.Key())
		after.undoIndex.Set(e.ID(), nil)
	}
	for _, e := range all {
		if after.checkConflicts(e) != nil {
			return nil, disagreement{conflict}
		}
	}
	return agreed, nil
}

// noteAsked remembers the changes that were refused only because other owners have yet to agree.
func (b *book) noteAsked(owner string, err error) {
	var refusal Refusal
	errors.As(err, &refusal)
	for _, change := range refusal {
		if errors.As(change.Invalid, new(disagreement)) {
			b.asked[intents.ID{Owner: owner, Key: change.Key}] = change.Intent
		}
	}
}
