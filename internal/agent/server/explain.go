package server

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/wire"
)

const (
	stepOK      = "ok"
	stepFailed  = "failed"
	stepSkipped = "skipped"
	// explainTimeout is how long an explanation waits for FRR.
	explainTimeout = 5 * time.Second
)

// An explanation follows one prefix or VNI from its owners to the kernel. Each step narrows items to
// the entries that got past it.
type explanation struct {
	*service
	ctx     context.Context
	vrf     string
	prefix  netip.Prefix
	work    ledger.Work
	outcome outcome
	items   []ledger.Item
	// liveness holds the intents that gate the prefix, and refusals what policy has lately refused of it.
	liveness []ledger.Item
	refusals []ledger.PastRefusal
	bgp      show.BGPPrefix
	bgpErr   error
}

// A step is one thing that has to work, under its name.
type step struct {
	name string
	run  func() (result string, details []string)
}

// subjectOf reads what is to be explained. An address is returned as its host prefix.
func subjectOf(m *pb.ExplainRequest) (key intents.Key, isAddress bool, err error) {
	if m.Vni != 0 && m.Prefix+m.Vrf != "" {
		return key, false, invalid("vni", "cannot be given with prefix or vrf")
	}
	if m.Vni != 0 {
		key, err = wire.VNIKey(&pb.RemoveVNIRequest{Vni: m.Vni})
		return key, false, err
	}
	addr, notAddress := netip.ParseAddr(m.Prefix)
	text := m.Prefix
	if notAddress == nil {
		text = netip.PrefixFrom(addr.Unmap(), addr.Unmap().BitLen()).String()
	}
	key, err = wire.RouteKey(&pb.RemoveRouteRequest{Prefix: text, Vrf: m.Vrf})
	return key, notAddress == nil, err
}

func (s *service) Explain(ctx context.Context, m *pb.ExplainRequest) (*pb.ExplainResponse, error) {
	key, isAddress, err := subjectOf(m)
	if err = errors.Join(err, s.admitPreview(nil, false)); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, explainTimeout)
	defer cancel()
	e := &explanation{service: s, ctx: ctx, vrf: key.VRF, prefix: key.Prefix, outcome: s.outcome()}
	response := &pb.ExplainResponse{}
	var steps []step
	if key.Kind == intents.KindVNI {
		e.gatherVNI(key)
		response.Prefix = key.String()
		steps = []step{{"intent", e.vniIntent}, {"policy", e.policy}, {"review", e.review}, {"winner", e.winner},
			{"render", e.render}, {"frr", e.frr}, {"devices", e.devices}, {"peers", e.peers}}
	} else {
		e.gather(isAddress)
		response.Prefix = e.prefix.String()
		steps = []step{{"intent", e.intent}, {"policy", e.policy}, {"review", e.review}, {"gates", e.gates}, {"winner", e.winner},
			{"render", e.render}, {"frr", e.frr}, {"peers", e.peers}, {"kernel", e.kernel}}
		if e.carrier() != nil {
			steps = slices.Insert(steps, len(steps)-2, step{"devices", e.devices})
		}
	}
	for _, step := range steps {
		result, details := step.run()
		response.Steps = append(response.Steps, &pb.ExplainStep{Name: step.name, Result: result, Details: details[:min(len(details), maxListed)]})
		if result == stepFailed && response.FirstFailure == "" {
			response.FirstFailure = step.name
		}
	}
	return response, nil
}

// gather finds all that names the prefix. An address stands for the longest such prefix that
// holds it, or else for the kernel's route to it.
func (e *explanation) gather(isAddress bool) {
	look := e.Ledger.Look(func(id intents.ID) bool {
		return id.Key.VRF == e.vrf && id.Key.Prefix.Overlaps(e.prefix) || id.Key.Kind == intents.KindLiveness
	})
	look.Items = slices.DeleteFunc(look.Items, func(item ledger.Item) bool {
		l, isGate := item.Intent.(*intents.Liveness)
		return isGate && l.VRF != e.vrf
	})
	for _, originated := range look.Work.Snapshot.Originated {
		if originated.VRF == e.vrf {
			look.Items = append(look.Items, ledger.Item{Entry: originated.Entry(), Live: true})
		}
	}
	refusals := slices.DeleteFunc(e.Ledger.Refusals(), func(r ledger.PastRefusal) bool { return r.VRF != e.vrf })
	if isAddress {
		e.prefix = e.longestHolding(look.Items, refusals)
	}
	for _, item := range look.Items {
		if l, ok := item.Intent.(*intents.Liveness); ok && (slices.Contains(l.Routes, e.prefix) || slices.Contains(l.Advertisements, e.prefix)) {
			e.liveness = append(e.liveness, item)
		} else if item.Intent.Key().Prefix == e.prefix {
			e.items = append(e.items, item)
		}
	}
	e.work, e.refusals = look.Work, slices.DeleteFunc(refusals, func(r ledger.PastRefusal) bool { return r.Prefix != e.prefix })
	e.bgp, e.bgpErr = e.Show.BGPPrefix(e.ctx, e.vrf, e.prefix)
}

func (e *explanation) longestHolding(items []ledger.Item, refusals []ledger.PastRefusal) netip.Prefix {
	var named []netip.Prefix
	for _, item := range items {
		named = append(named, item.Intent.Key().Prefix)
		if item.Intent.Key().Kind == intents.KindLiveness {
			named = append(named, item.Intent.(*intents.Liveness).Routes...)
		}
	}
	for _, refusal := range refusals {
		named = append(named, refusal.Prefix)
	}
	named = slices.DeleteFunc(named, func(p netip.Prefix) bool { return !p.Contains(e.prefix.Addr()) })
	if len(named) > 0 {
		return slices.MaxFunc(named, func(a, b netip.Prefix) int { return a.Bits() - b.Bits() })
	}
	if routes, _ := e.Auditor.Lookup(e.ctx, e.vrf, e.prefix); len(routes) > 0 && routes[0].Prefix.Bits() > 0 {
		return routes[0].Prefix
	}
	return e.prefix
}

// narrow keeps the items that pass, and fails the step if that is none of some.
func (e *explanation) narrow(details []string, passes func(ledger.Item) bool) (string, []string) {
	if len(e.items) == 0 {
		return stepSkipped, details
	}
	e.items = slices.DeleteFunc(e.items, func(item ledger.Item) bool { return !passes(item) })
	if len(e.items) == 0 {
		return stepFailed, details
	}
	return stepOK, details
}

func describeItem(item ledger.Item) string {
	return fmt.Sprintf("%s: %s", item.Owner, item.Intent.Key())
}

func (e *explanation) intent() (result string, details []string) {
	for _, item := range e.items {
		details = append(details, describeItem(item))
		if item.Stale {
			details[len(details)-1] += " (recalled after a restart, and not sent again since)"
		}
	}
	for _, refusal := range e.refusals {
		details = append(details, fmt.Sprintf("%s asked at %s", refusal.Owner, refusal.Time.Format(time.RFC3339)))
	}
	if details != nil {
		return stepOK, details
	}
	for _, path := range e.bgp.Paths {
		if path.Sourced {
			details = append(details, "no owner asks for it; FRR has it by redistribution or from other config")
		} else {
			details = append(details, "no owner asks for it; BGP has learned it from "+path.Peer.PeerID)
		}
	}
	if details != nil {
		return stepSkipped, details
	}
	return stepFailed, []string{"no owner has asked for it, and BGP does not have it"}
}

func (e *explanation) policy() (result string, details []string) {
	for _, item := range e.items {
		details = append(details, item.Owner+": allowed")
	}
	for _, refusal := range e.refusals {
		details = append(details, refusal.Owner+": refused: "+refusal.Reason)
	}
	if len(e.items) == 0 && len(e.refusals) > 0 {
		return stepFailed, details
	}
	return e.narrow(slices.Compact(details), func(ledger.Item) bool { return true })
}

func (e *explanation) review() (result string, details []string) {
	for _, item := range e.items {
		if item.Waiting {
			details = append(details, describeItem(item)+`: a change waits for review; see "novaroutectl diff"`)
		}
	}
	return e.narrow(details, func(item ledger.Item) bool { return item.Live })
}

func (e *explanation) gates() (result string, details []string) {
	routeIsGated := false
	for _, item := range e.liveness {
		l := item.Intent.(*intents.Liveness)
		if session, running := e.Gates.Session(l.Session); running && item.Live {
			session.Open = session.Open && !e.outcome.IsClosedByOwner(l)
			if !e.actsOnItems(item) {
				details = append(details, fmt.Sprintf("%s of %s names it, but acts only on that owner's entries", l.Key(), item.Owner))
				continue
			}
			details = append(details, fmt.Sprintf("%s is %s, and its gate %s", l.Key(), session.State, map[bool]string{true: "open", false: "closed"}[session.Open]))
			routeIsGated = routeIsGated || !session.Open && slices.Contains(l.Routes, e.prefix)
		}
	}
	gated := func(item ledger.Item) bool { v := e.outcome.Verdict(item.Entry); return v.KeptOut && !v.Lost }
	for _, item := range e.items {
		if gated(item) {
			details = append(details, describeItem(item)+": "+e.outcome.Verdict(item.Entry).Reason)
		}
	}
	if len(e.items) == 0 && routeIsGated {
		return stepFailed, details
	}
	return e.narrow(details, func(item ledger.Item) bool { return !gated(item) })
}

// actsOnItems reports whether a gate can hold back one of the entries, or the learned route if there is none.
func (e *explanation) actsOnItems(gate ledger.Item) bool {
	return len(e.items) == 0 || slices.ContainsFunc(e.items, func(item ledger.Item) bool {
		return item.Owner == gate.Owner || gate.Owner == intents.Admin && item.Intent.Key().Kind == intents.KindRoute
	})
}

func (e *explanation) winner() (result string, details []string) {
	for _, item := range e.items {
		if verdict := e.outcome.Verdict(item.Entry); verdict.Lost {
			details = append(details, describeItem(item)+" loses: "+verdict.Reason)
		} else {
			details = append(details, describeItem(item)+" wins")
		}
	}
	return e.narrow(details, func(item ledger.Item) bool { return !e.outcome.Verdict(item.Entry).Lost })
}

func (e *explanation) render() (result string, details []string) {
	rendered := map[intents.ID]bool{}
	for _, item := range e.items {
		lines, err := e.Reconciler.Lines(e.ctx, e.work, item.Intent.Key().Subject())
		rendered[item.ID()] = len(lines) > 0
		if err != nil {
			lines = []string{cannotRender(err).Error()}
		} else if len(lines) == 0 {
			lines = []string{"nothing is rendered: " + e.outcome.Verdict(item.Entry).Reason}
		}
		details = append(details, lines...)
	}
	return e.narrow(details, func(item ledger.Item) bool { return rendered[item.ID()] })
}

func (e *explanation) frr() (result string, details []string) {
	if len(e.items) > 0 && len(e.Monitor.Refresh(e.ctx).Answering()) == 0 {
		return e.narrow([]string{"FRR cannot be reached"}, func(ledger.Item) bool { return false })
	}
	for _, item := range e.items {
		switch verdict := e.outcome.Verdict(item.Entry); {
		case verdict.Reason != "":
			details = append(details, verdict.Reason)
		case verdict.Applied:
			details = append(details, "the running config has the lines of "+item.Intent.Key().String())
		default:
			details = append(details, "the lines are yet to be sent")
		}
	}
	return e.narrow(details, func(item ledger.Item) bool { return e.outcome.Verdict(item.Entry).Applied })
}

func (e *explanation) has(wanted func(intents.Key) bool) bool {
	return slices.ContainsFunc(e.items, func(item ledger.Item) bool { return wanted(item.Intent.Key()) })
}

func (e *explanation) peers() (result string, details []string) {
	result, states := stepSkipped, e.Monitor.Refresh(e.ctx)
	judge := func(ok bool) {
		if result != stepFailed {
			result = map[bool]string{true: stepOK, false: stepFailed}[ok]
		}
	}
	if e.carrier() != nil {
		var isSent bool
		isSent, details = e.evpnPeers()
		judge(isSent || len(e.bgp.AdvertisedTo) > 0)
		if slices.ContainsFunc(states["bgpd"].Sessions, func(s show.Session) bool { return e.vrf != "" && s.VRF == e.vrf }) {
			details = append(details, e.bgpPeers(states["bgpd"].Sessions)...)
		}
	} else if e.has(func(k intents.Key) bool { return k.Protocol == intents.ProtocolBGP }) {
		judge(len(e.bgp.AdvertisedTo) > 0)
		details = e.bgpPeers(states["bgpd"].Sessions)
	}
	if e.has(func(k intents.Key) bool { return k.Protocol == intents.ProtocolOSPF }) {
		daemon := map[bool]string{true: "ospfd", false: "ospf6d"}[e.prefix.Addr().Is4()]
		full := slices.DeleteFunc(slices.Clone(states[daemon].Sessions), func(s show.Session) bool { return !s.Up })
		judge(len(full) > 0)
		if len(full) == 0 {
			details = append(details, "OSPF has no full adjacency")
		}
		for _, neighbor := range full {
			details = append(details, fmt.Sprintf("OSPF floods to %s on %s", neighbor.Name, neighbor.Interface))
		}
	}
	return result, details
}

func (e *explanation) bgpPeers(sessions []show.Session) (details []string) {
	if e.bgpErr != nil {
		return []string{"bgpd does not answer: " + e.bgpErr.Error()}
	}
	if sent := slices.Sorted(maps.Keys(e.bgp.AdvertisedTo)); len(sent) > 0 {
		details = append(details, "sent to "+strings.Join(sent, ", "))
	}
	for _, session := range slices.SortedFunc(slices.Values(sessions), func(a, b show.Session) int { return strings.Compare(a.Name, b.Name) }) {
		switch _, sent := e.bgp.AdvertisedTo[session.Name]; {
		case sent || session.VRF != e.vrf:
		case session.Up:
			details = append(details, "not sent to "+session.Name+": its families, its rules or the prefix's audience leave it out")
		case session.Reason != "":
			details = append(details, fmt.Sprintf("not sent to %s: the session is %s: %s", session.Name, session.State, session.Reason))
		default:
			details = append(details, fmt.Sprintf("not sent to %s: the session is %s", session.Name, session.State))
		}
	}
	if details == nil {
		details = []string{"there is no BGP peer"}
	}
	return details
}

// kernel fails where FRR should have put a route there. An advertised prefix needs none of FRR's.
func (e *explanation) kernel() (result string, details []string) {
	routes, err := e.Auditor.Lookup(e.ctx, e.vrf, e.prefix)
	if err != nil {
		return stepSkipped, []string{"the kernel's routes cannot be read: " + err.Error()}
	}
	result, details = stepOK, wire.Texts(routes)
	if len(routes) == 0 || routes[0].Prefix != e.prefix {
		table := "the main table"
		if e.vrf != "" {
			table = "the VRF's table"
		}
		details = append([]string{table + " has no route for exactly this prefix"}, details...)
		learned := len(e.items) == 0 && len(e.bgp.Paths) > 0 && !e.bgp.Paths[0].Sourced
		if learned || e.has(func(k intents.Key) bool { return k.Kind == intents.KindRoute }) {
			result, details[0] = stepFailed, details[0]+": zebra installs none while its next hop is unreachable"
		}
	}
	for _, finding := range e.Auditor.Report().Findings {
		if finding.VRF == e.vrf && finding.Prefix == e.prefix {
			result, details = stepFailed, append(details, finding.String(), finding.Advice)
		}
	}
	return result, details
}
