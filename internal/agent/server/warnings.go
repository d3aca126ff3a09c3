package server

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/monitor"
	"github.com/novaroute/novaroute/internal/agent/reconcile"
	"github.com/novaroute/novaroute/internal/frr/show"
)

const (
	// maxFindings bounds the kernel audit's findings in a status.
	maxFindings = 5
	// reconnectTime is more than the ten seconds that bgpd 8.4 takes to find a new zebra. The routes
	// that it learns meanwhile are lost too.
	reconnectTime = 15 * time.Second
)

// An outcome is the reconciler's, corrected by what FRR's config does not show.
type outcome struct {
	*reconcile.Outcome
	states monitor.DaemonStates
}

func (s *service) outcome() outcome { return outcome{s.Reconciler.Outcome(), s.Monitor.DaemonStates()} }

// Verdict fails an entry whose VRF does not exist. FRR takes its lines, and does nothing with them.
func (o outcome) Verdict(entry intents.Entry) reconcile.Verdict {
	verdict := o.Outcome.Verdict(entry)
	if vrf := entry.Intent.Key().VRF; verdict.Applied && o.states.LacksVRF(vrf) {
		return reconcile.Verdict{Failing: true, Reason: missingVRF(vrf)}
	}
	return verdict
}

func missingVRF(name string) string { return "VRF " + name + " does not exist on this node" }

func (s *service) warnings(ctx context.Context, states monitor.DaemonStates, ownerFilter string) []string {
	warnings := slices.Concat(s.Ledger.Losses(ownedBy(ownerFilter)), s.lostWithZebra(ctx, states), transitWarnings(s.outcome()))
	findings := s.Auditor.Report().Findings
	for _, finding := range findings[:min(len(findings), maxFindings)] {
		warnings = append(warnings, fmt.Sprintf(`kernel audit: %s; see "novaroutectl fib"`, finding))
	}
	if len(findings) > maxFindings {
		warnings = append(warnings, fmt.Sprintf("kernel audit: and %d more", len(findings)-maxFindings))
	}
	return warnings
}

// lostWithZebra names the sessions whose routes a restarted zebra lacks. bgpd does not send them
// again, and the kernel audit sees nothing, since zebra and the kernel agree.
func (s *service) lostWithZebra(ctx context.Context, states monitor.DaemonStates) (warnings []string) {
	restart := states["zebra"].Started
	if !states.Answers("zebra") || !restart.After(states["bgpd"].Started) {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, showTimeout)
	defer cancel()
	counts := map[string]uint32{}
	for _, session := range states["bgpd"].Sessions {
		if !session.Up || session.Received == 0 || session.Age+reconnectTime < time.Since(restart) {
			continue
		}
		if _, asked := counts[session.VRF]; !asked {
			count, err := s.Show.CountBGPRoutes(ctx, session.VRF)
			if err != nil {
				return append(warnings, "zebra has restarted, and does not show its routes: "+err.Error())
			}
			counts[session.VRF] = count
		}
		if counts[session.VRF] < session.Received {
			warnings = append(warnings, fmt.Sprintf(`zebra restarted at %s and has lost routes from %s; "clear bgp vrf %s %[2]s" in vtysh resets the session and brings them back`,
				restart.Format(time.RFC3339), session.Name, cmp.Or(session.VRF, "default")))
		}
	}
	slices.Sort(warnings)
	return warnings[:min(len(warnings), maxListed)]
}

// waitingTimers says whether a session runs with other timers than FRR now has for it. The agreed
// hold time also shows a change that was made before the monitor first saw the session.
func waitingTimers(session show.Session, now show.Timers) string {
	opened := session.Opened
	if opened == (show.Timers{}) || now == (show.Timers{}) || opened.Keepalive == now.Keepalive && opened.Hold == now.Hold && opened.Agreed <= now.Hold {
		return ""
	}
	return timersWait(now.Keepalive, now.Hold, session)
}

func timersWait(keepalive, hold time.Duration, session show.Session) string {
	timers := "FRR's default timers"
	if hold != 0 {
		timers = fmt.Sprintf("keepalive %.0f and hold_time %.0f", keepalive.Seconds(), hold.Seconds())
	}
	return fmt.Sprintf("%s wait for the session to restart; until then its hold time is %.0f s", timers, session.Opened.Agreed.Seconds())
}

// dryRunWarnings names the proposed intents that FRR would take, but not act on.
func (s *service) dryRunWarnings(proposal ledger.Proposal, impact *pb.Impact) (warnings []string) {
	states := s.Monitor.DaemonStates()
	sessions := sessionsByKey(states)
	for _, change := range proposal.Changes {
		if change.After != nil && states.LacksVRF(change.Key.VRF) {
			warnings = append(warnings, fmt.Sprintf("%s: %s", change.Key, missingVRF(change.Key.VRF)))
		}
		after, isPeer := change.After.(*intents.Peer)
		session := sessions[change.Key]
		resets := func(d *pb.Disturbance) bool { return slices.Contains(strings.Fields(d.Subject), session.Name) }
		if !isPeer || !session.Up || slices.ContainsFunc(impact.GetResets(), resets) {
			continue
		}
		keepalive, hold := time.Duration(after.Keepalive)*time.Second, time.Duration(after.HoldTime)*time.Second
		before, _ := change.Before.(*intents.Peer)
		if hold != 0 && (hold != session.Opened.Hold || keepalive != session.Opened.Keepalive) || hold == 0 && before != nil && before.HoldTime != 0 {
			warnings = append(warnings, fmt.Sprintf("%s: %s", change.Key, timersWait(keepalive, hold, session)))
		}
	}
	return warnings
}
