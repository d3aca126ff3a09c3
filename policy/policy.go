// Package policy decides who may ask for what.
package policy

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net/netip"

	"github.com/novaroute/novaroute/intents"
)

// MaxIntents is the most intents of one kind that any owner can hold.
const MaxIntents = 1_000_000

// Policy holds each owner's rights, by name.
type Policy map[string]Owner

// An Owner is one program's identity and rights.
type Owner struct {
	Token intents.Secret
	// Allowed is what it may advertise, by VRF, with "" for the default one. It has no rights
	// in any other VRF, except that admin's rights in the default VRF hold in those too.
	Allowed map[string]Allowance
	// MaxPrefixes, if not zero, bounds its prefix entries and static routes together.
	MaxPrefixes int
}

// Reason is the kind of a Violation.
type Reason uint8

// The reasons for a refusal.
const (
	// Denied means that the owner has no right to it.
	Denied Reason = iota + 1
	// Conflict means that another owner holds it.
	Conflict
	// OverLimit means that the owner holds too much.
	OverLimit
)

// A Violation is a refusal by policy.
type Violation struct {
	Reason Reason
	// Prefix is the prefix refused, if one was.
	Prefix netip.Prefix
	// Holder is the other owner in a Conflict.
	Holder  string
	message string
}

func (v *Violation) Error() string { return v.message }

func deny(prefix netip.Prefix, format string, args ...any) *Violation {
	return &Violation{Reason: Denied, Prefix: prefix, message: fmt.Sprintf(format, args...)}
}

// Authenticate reports whether a token is the owner's. Its time does not depend on how much of
// the token is right, or on whether the owner exists.
func (p Policy) Authenticate(name, token string) bool {
	owner, known := p[name]
	want, got := sha256.Sum256([]byte(owner.Token)), sha256.Sum256([]byte(token))
	return subtle.ConstantTimeCompare(want[:], got[:]) == 1 && known && token != ""
}

// Permit checks an entry against its owner's rights. Its error is a *Violation.
func (p Policy) Permit(entry intents.Entry) error {
	owner, known := p[entry.Owner]
	if !known {
		return deny(netip.Prefix{}, "there is no owner %s", entry.Owner)
	}
	key := entry.Intent.Key()
	allowed, ok := owner.Allowed[key.VRF]
	if !ok && entry.Owner == intents.Admin {
		allowed, ok = owner.Allowed[""]
	}
	if !ok {
		return deny(key.Prefix, "%s has no rights in VRF %s", entry.Owner, key.VRF)
	}
	if key.Kind == intents.KindDrain && entry.Owner != intents.Admin {
		return deny(netip.Prefix{}, "only %s may drain the node", intents.Admin)
	}
	for _, prefix := range namedPrefixes(entry.Intent) {
		if why := allowed.refuses(intents.Exactly(prefix)); why != "" {
			return deny(prefix, "%s may not use %s: %s", entry.Owner, prefix, why)
		}
	}
	if peer, ok := entry.Intent.(*intents.Peer); ok {
		if err := allowed.permitRules(entry.Owner, "import", peer.Import); err != nil {
			return err
		}
		return allowed.permitRules(entry.Owner, "export", peer.Export)
	}
	return nil
}

// namedPrefixes lists what an intent announces, routes or gates.
func namedPrefixes(intent intents.Intent) []netip.Prefix {
	if liveness, ok := intent.(*intents.Liveness); ok {
		return append(append([]netip.Prefix(nil), liveness.Routes...), liveness.Advertisements...)
	}
	if prefix := intent.Key().Prefix; prefix.IsValid() {
		return []netip.Prefix{prefix}
	}
	return nil
}

// PermitGrowth checks that an owner may hold more intents than it has in the store, by the
// number given for each kind. Its error is a *Violation.
func (p Policy) PermitGrowth(store *intents.Store, owner string, growth map[intents.Kind]int) error {
	over := func(what string, count, limit int) error {
		return &Violation{Reason: OverLimit, message: fmt.Sprintf("%s would hold %d %s, and its limit is %d", owner, count, what, limit)}
	}
	more := growth[intents.KindPrefix] + growth[intents.KindRoute]
	prefixes := more + store.Count(owner, intents.KindPrefix) + store.Count(owner, intents.KindRoute)
	if limit := p[owner].MaxPrefixes; limit > 0 && more > 0 && prefixes > limit {
		return over("prefixes (max_prefixes)", prefixes, limit)
	}
	for kind, more := range growth {
		if count := store.Count(owner, kind) + more; count > MaxIntents {
			return over(kind.String()+" intents", count, MaxIntents)
		}
	}
	return nil
}

// Admit checks all of the above and CheckConflicts for one new entry, as intents.FileOptions
// wants. A nil Policy gives every owner every right, and so only looks for conflicts.
func (p Policy) Admit(node *intents.Node, store *intents.Store, entry intents.Entry) error {
	if p != nil {
		if err := p.Permit(entry); err != nil {
			return err
		}
	}
	if err := p.PermitGrowth(store, entry.Owner, map[intents.Kind]int{entry.Intent.Key().Kind: 1}); err != nil {
		return err
	}
	return CheckConflicts(node, store, entry)
}
