package server

import (
	"cmp"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/metrics"
)

// report gives the gauges from the latest polls, so a scrape asks nothing of FRR.
func (s *service) report(report metrics.Reporter) {
	states, outcome := s.Monitor.DaemonStates(), s.outcome()
	s.Ledger.Report(report)
	report(metrics.FRRConnected, metrics.Bool(len(states.Answering()) > 0))
	report(metrics.ForeignLines, float64(len(outcome.Foreign)))
	report(metrics.StateWriteFailing, metrics.Bool(s.Journal.Err() != nil))

	sessions, work := sessionsByKey(states), s.Ledger.InForce()
	failing := map[string]int{}
	for owner := range work.Config.Policy {
		failing[owner] = 0
	}
	for _, entry := range work.Snapshot.Entries {
		if outcome.Verdict(entry).Failing {
			failing[entry.Owner]++
		}
		if peer, ok := entry.Intent.(*intents.Peer); ok {
			session, labels := sessions[peer.Key()], []string{peer.Name(), cmp.Or(peer.VRF, "default"), entry.Owner}
			report(metrics.PeerUp, metrics.Bool(session.Up), labels...)
			report(metrics.PeerPrefixesReceived, float64(session.Received), labels...)
			report(metrics.PeerPrefixesSent, float64(session.Sent), labels...)
		}
	}
	for owner, count := range failing {
		report(metrics.IntentsFailing, float64(count), owner)
	}
}
