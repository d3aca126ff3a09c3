package reconcile

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/frr/converge"
	"github.com/novaroute/novaroute/internal/keymap"
	"github.com/novaroute/novaroute/policy"
	"github.com/novaroute/novaroute/render"
)

// An Outcome is what a pass found when it read FRR back. It does not change.
type Outcome struct {
	// Snapshot is what the pass tried to apply. Its entries are in the order of their IDs.
	Snapshot intents.Snapshot
	// Resolved says which of its entries won.
	Resolved *policy.Resolution
	// Foreign lists the lines that are not the agent's.
	Foreign []string
	// Needed lists the daemons that the intents need.
	Needed []string
	// Problems are the failures that no intent's status shows.
	Problems []string
	// Stalled says why the latest pass got no plan, or is empty. The other fields are then from the pass before.
	Stalled string

	// considered holds the index of each of the snapshot's intents.
	considered map[intents.Intent]int
	held       map[intents.Key]render.Hold
	// has holds the subjects in the running config, and unmet why some are not as rendered.
	has   keymap.Map[struct{}]
	unmet map[intents.Key]string
	// waiting says which subjects wait for a rehearsal, and why.
	waiting map[intents.Key]string
	// shares says who shares liveness sessions and prefixes. Only a snapshot with gates needs it.
	shares func() shares
}

// A Verdict says how far an entry has come.
type Verdict struct {
	// Applied means that FRR has it. Otherwise it is KeptOut by a gate or a rival, is Failing,
	// or has yet to be sent.
	Applied, KeptOut, Failing bool
	// Lost is set where a rival is what keeps it out.
	Lost   bool
	Reason string
}

// Verdict says how far an entry in force has come.
func (o *Outcome) Verdict(entry intents.Entry) Verdict {
	id := entry.ID()
	if !o.considers(entry.Intent) && id.Key.Source != intents.SourceConfig || o.Resolved == nil {
		return Verdict{Failing: o.Stalled != "", Reason: o.Stalled}
	}
	if exclusion, out := o.Resolved.KeptOut[id]; out {
		return Verdict{KeptOut: true, Lost: exclusion.Lost, Reason: exclusion.Reason}
	}
	if liveness, ok := entry.Intent.(*intents.Liveness); ok {
		return o.gateVerdict(entry.Owner, liveness)
	}
	subject := id.Key.Subject()
	hold := o.held[subject]
	if hold.State != 0 && hold.State != render.Limited {
		return Verdict{Failing: hold.State != render.Waiting, Reason: hold.Reason}
	}
	if reason := o.unmetFor(subject); reason != "" {
		return Verdict{Failing: true, Reason: reason}
	}
	if reason := o.waiting[subject]; reason != "" {
		return Verdict{Reason: reason}
	}
	if !o.has.Has(subject) && subject.Kind != intents.KindRawConfig {
		return Verdict{Failing: true, Reason: "the templates render no line for it"}
	}
	return Verdict{Applied: true, Reason: hold.Reason}
}

// unmetFor says why a subject, or one without which it has no effect, is not as rendered.
func (o *Outcome) unmetFor(subject intents.Key) string {
	switch {
	case subject.Kind == intents.KindOSPF:
		return cmp.Or(o.unmet[subject], o.unmet[intents.Key{Kind: intents.KindOSPF, IPv6: subject.IPv6}])
	case subject.Protocol == intents.ProtocolOSPF:
		router := intents.Key{Kind: intents.KindOSPF, IPv6: subject.Prefix.Addr().Is6()}
		return cmp.Or(o.unmet[subject], o.unmet[router], o.unmet[intents.Key{Kind: intents.KindRoute, Prefix: subject.Prefix}])
	}
	return o.unmet[subject]
}

// tableMap is the subject of the lines that keep learned routes out of the kernel.
func tableMap(vrf string) intents.Key { return intents.Key{Kind: intents.KindLiveness, VRF: vrf} }

// gatedBy returns the subjects that a liveness intent may move.
func gatedBy(l *intents.Liveness) (gated []intents.Key) {
	for _, prefix := range l.Routes {
		gated = append(gated, tableMap(l.VRF), intents.Key{Kind: intents.KindRoute, VRF: l.VRF, Prefix: prefix})
	}
	for _, prefix := range l.Advertisements {
		gated = append(gated, intents.Key{Kind: intents.KindPrefix, Protocol: intents.ProtocolBGP, VRF: l.VRF, Prefix: prefix},
			intents.Key{Kind: intents.KindPrefix, Protocol: intents.ProtocolOSPF, VRF: l.VRF, Prefix: prefix})
	}
	return gated
}

// gateVerdict fails a liveness intent if what it gates could not be moved.
func (o *Outcome) gateVerdict(owner string, l *intents.Liveness) Verdict {
	for _, subject := range gatedBy(l) {
		if reason := o.unmet[subject]; reason != "" {
			return Verdict{Failing: true, Reason: reason}
		}
	}
	if hold, held := o.held[tableMap(l.VRF)]; held && l.Routes != nil {
		return Verdict{Failing: true, Reason: hold.Reason}
	}
	return Verdict{Applied: true, Reason: o.gateLimit(owner, l)}
}

func (o *Outcome) considers(intent intents.Intent) bool {
	_, considered := o.considered[intent]
	return considered
}

// asConsidered returns entries in which some are as this outcome had them, or left out if it had none.
func (o *Outcome) asConsidered(entries []intents.Entry, goesBack func(intents.Entry) bool) (result []intents.Entry) {
	back := map[intents.ID]bool{}
	for _, entry := range entries {
		if goesBack(entry) {
			back[entry.ID()] = true
		} else {
			result = append(result, entry)
		}
	}
	for _, entry := range o.Snapshot.Entries {
		if back[entry.ID()] {
			result = append(result, entry)
		}
	}
	return result
}

// Entries returns the snapshot's entries and its originated prefixes.
func (o *Outcome) Entries() []intents.Entry {
	entries := slices.Clip(o.Snapshot.Entries)
	for _, originated := range o.Snapshot.Originated {
		entries = append(entries, originated.Entry())
	}
	return entries
}

func newOutcome(snapshot intents.Snapshot, t *ownership.Target, running *frrconf.Config, failed []converge.Failure) *Outcome {
	o := &Outcome{Snapshot: snapshot, Resolved: t.Rendered.Resolved, Needed: neededBy(snapshot, t.Rendered.Resolved), held: t.Rendered.Held,
		considered: make(map[intents.Intent]int, len(snapshot.Entries)), unmet: map[intents.Key]string{},
		waiting: map[intents.Key]string{}}
	o.shares = sync.OnceValue(func() shares { return sharesOf(snapshot) })
	ledger.SortEntries(snapshot.Entries)
	for index, entry := range snapshot.Entries {
		o.considered[entry.Intent] = index
	}
	for blocks, line := range running.All() {
		if subject, ok := ownership.SubjectOf(blocks, line.Text); ok {
			o.has.Set(subject, struct{}{})
		}
	}
	if hold, held := o.held[intents.Key{Kind: intents.KindBGP}]; held {
		o.Problems = append(o.Problems, hold.Reason)
	}
	for _, f := range failed {
		subjects := t.Trace(f.Blocks, f.Text, f.Pos)
		for _, subject := range subjects {
			if f.Cause == converge.Waiting {
				o.waiting[subject] = f.Reason
			} else if o.unmet[subject] == "" {
				o.unmet[subject] = describe(f)
			}
		}
		// No intent's status shows a failed removal, or a setting of a whole router.
		isFirst := f.Cause != converge.Waiting && f.Cause != converge.Withheld
		if isFirst && (f.Remove || !slices.ContainsFunc(subjects, ownership.IsOneIntent)) {
			o.Problems = append(o.Problems, describe(f))
		}
	}
	o.Problems = o.Problems[:min(len(o.Problems), maxProblems)]
	return o
}

const maxProblems = 20

func neededBy(snapshot intents.Snapshot, r *policy.Resolution) []string {
	needed := map[string]bool{"zebra": true, "bgpd": snapshot.BGP.LocalAS != 0, "staticd": len(r.Routes)+len(r.Drops) > 0,
		"bfdd": len(r.BFD) > 0 || slices.ContainsFunc(r.Peers, func(p *intents.Peer) bool { return p.BFD })}
	for _, ospf := range r.OSPF {
		needed[ownership.DaemonOf(ospf.Key())] = true
	}
	for _, prefix := range r.Prefixes {
		if prefix.Protocol == intents.ProtocolOSPF {
			needed["staticd"], needed[ownership.DaemonOf(prefix.Key())] = true, true
		}
	}
	maps.DeleteFunc(needed, func(_ string, isNeeded bool) bool { return !isNeeded })
	return slices.Sorted(maps.Keys(needed))
}
