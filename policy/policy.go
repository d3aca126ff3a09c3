// Package policy decides who may ask for what: which prefixes and VRFs an owner may use, how
// many, and that it takes nothing from another owner. Where several entries ask for the same thing,
// [Resolve] picks the winner. docs/policy.md gives the rules. The package does no I/O.
//
// To hold an intent file to a policy, give [Policy.Admit] to [intents.ReadFile].
package policy

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net/netip"

	"github.com/novaroute/novaroute/intents"
)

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
	// May lists the kinds of intent that it may ask for. Nil allows all, and an empty list none.
	May []Right
}

func deny(prefix netip.Prefix, format string, args ...any) error {
	return &Violation{Reason: Denied, Prefix: prefix, Message: fmt.Sprintf(format, args...)}
}

// Authenticate reports whether a token is the owner's. Its time does not depend on how much of
// the token is right, or on whether the owner exists.
func (p Policy) Authenticate(name, token string) bool {
	owner, known := p[name]
	want, got := sha256.Sum256([]byte(owner.Token)), sha256.Sum256([]byte(token))
	return subtle.ConstantTimeCompare(want[:], got[:]) == 1 && known && token != ""
}

// Permit checks a normalized entry against its owner's rights alone.
func (p Policy) Permit(entry intents.Entry) error {
	owner, key, vrf := p[entry.Owner], entry.Intent.Key(), vrfOf(entry.Intent)
	if err := p.PermitKind(entry.Owner, key.Kind); err != nil {
		return err
	}
	allowed, ok := owner.Allowed[vrf]
	if !ok && entry.Owner == intents.Admin {
		allowed, ok = owner.Allowed[""]
	}
	if !ok {
		return deny(key.Prefix, "%s has no rights in VRF %s", entry.Owner, vrf)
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

// Admit offers entries one by one to a node that holds base, and returns for each why it is
// refused, or nil. Beyond [Policy.Permit], it checks an owner's limits, and conflicts with what
// was admitted before. A nil Policy gives every owner every right.
func (p Policy) Admit(base intents.Snapshot, entries []intents.Entry) []error {
	var held Store
	for _, entry := range base.Entries {
		held.Set(entry.ID(), entry.Intent)
	}
	refusals := make([]error, len(entries))
	for i, entry := range entries {
		refusals[i] = p.admit(&base.Node, &held, entry)
		if refusals[i] == nil {
			held.Set(entry.ID(), entry.Intent)
		}
	}
	return refusals
}

func (p Policy) admit(node *intents.Node, held *Store, entry intents.Entry) error {
	if p != nil {
		if err := p.Permit(entry); err != nil {
			return err
		}
	}
	if err := held.CheckGrowth(entry.Owner, map[intents.Kind]int{entry.Intent.Key().Kind: 1}, p[entry.Owner].MaxPrefixes); err != nil {
		return err
	}
	return held.CheckConflicts(node, entry)
}
