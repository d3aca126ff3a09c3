// Package policy decides who may ask for what: which prefixes and VRFs an owner may use, how
// many, and that it takes nothing from another owner. Where several entries ask for the same thing,
// [Resolve] picks the winner. docs/policy.md gives the rules. The package does no I/O.
//
// To hold an intent file to a policy, give [Policy.Admit] to [intents.ReadFile].
package policy

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net/netip"
	"slices"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/frr/bgpline"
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
	// VNIs are those that it may use. Without any it has none, and admin all.
	VNIs []VNIRange
	// RawConfig lets it add any text to FRR's config, which passes all of the above by.
	RawConfig bool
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
	key := entry.Intent.Key()
	if err := p.PermitKind(entry.Owner, key.Kind); err != nil {
		return err
	}
	allowed, err := p.allowanceIn(entry.Owner, vrfOf(entry.Intent), key.Prefix)
	if err != nil {
		return err
	}
	for _, prefix := range namedPrefixes(entry.Intent) {
		if why := allowed.refuses(intents.Exactly(prefix)); why != "" {
			return deny(prefix, "%s may not use %s: %s", entry.Owner, prefix, why)
		}
	}
	switch intent := entry.Intent.(type) {
	case *intents.Prefix:
		return p.permitRecipients(entry.Owner, intent)
	case *intents.Peer:
		// Such a peer is sent nothing of other owners, so what it may send the node is its owner's affair.
		if intent.OnlyNamed && !slices.ContainsFunc(intent.Import, func(rule intents.Rule) bool { return !rule.Set.IsZero() }) {
			return allowed.permitRules(entry.Owner, "export", intent.Export)
		}
		return cmp.Or(allowed.permitRules(entry.Owner, "import", intent.Import), allowed.permitRules(entry.Owner, "export", intent.Export))
	case *intents.Instance:
		return p.permitInstance(entry.Owner, intent)
	case *intents.VNI:
		return p.permitVNI(entry.Owner, intent)
	}
	return nil
}

// permitRecipients lets a prefix name a peer of another VRF only if its owner could advertise it there.
func (p Policy) permitRecipients(name string, prefix *intents.Prefix) error {
	for _, item := range prefix.Peers {
		if vrf := prefix.Recipient(item).VRF; vrf != prefix.VRF {
			if err := p.Permit(intents.Entry{Owner: name, Intent: &intents.Prefix{Prefix: prefix.Prefix, VRF: vrf}}); err != nil {
				return err
			}
		}
	}
	return nil
}

// allowanceIn returns an owner's rights in a VRF, or a refusal of the prefix that it asks for there.
func (p Policy) allowanceIn(name, vrf string, prefix netip.Prefix) (Allowance, error) {
	allowed, ok := p[name].Allowed[vrf]
	if !ok && name == intents.Admin {
		allowed, ok = p[name].Allowed[""]
	}
	if !ok {
		return allowed, deny(prefix, "%s has no rights in VRF %s", name, vrf)
	}
	return allowed, nil
}

// permitInstance lets only an owner who could advertise any route of two VRFs join them.
func (p Policy) permitInstance(name string, instance *intents.Instance) error {
	if instance.AllVNIs && !p.mayUseVNIs(name, VNIRange{1, intents.MaxVNI}) {
		return deny(netip.Prefix{}, "advertise_all_vnis needs 1-%d in owners.%s.vnis", intents.MaxVNI, name)
	}
	if instance.Import == nil {
		return nil
	}
	for _, vrf := range append([]string{instance.VRF}, instance.Import...) {
		allowed, err := p.allowanceIn(name, bgpline.VRF(vrf), netip.Prefix{})
		if err != nil {
			return err
		}
		if !allowed.isUnrestricted() {
			return deny(netip.Prefix{}, "import needs the right to any prefix in VRF %s, which %s lacks", cmp.Or(vrf, "default"), name)
		}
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
