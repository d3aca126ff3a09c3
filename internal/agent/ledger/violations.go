package ledger

import (
	"cmp"
	"errors"
	"net/netip"
	"slices"
	"time"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/policy"
)

const (
	// maxViolationEvents bounds what one refused batch emits.
	maxViolationEvents = 100
	maxRefusals        = 256
)

// A PastRefusal is a prefix that policy refused. It is kept for Explain.
type PastRefusal struct {
	Time       time.Time
	Owner, VRF string
	Prefix     netip.Prefix
	Reason     string
}

// Refusals returns the latest, one for each owner and prefix.
func (l *Ledger) Refusals() []PastRefusal {
	l.mu.Lock()
	defer l.unlock()
	return slices.Clone(l.refusals)
}

func (l *Ledger) rememberLocked(refusal PastRefusal) {
	l.refusals = slices.DeleteFunc(l.refusals, func(r PastRefusal) bool {
		return r.Prefix == refusal.Prefix && r.Owner == refusal.Owner && r.VRF == refusal.VRF
	})
	l.refusals = append(l.refusals[max(len(l.refusals)+1-maxRefusals, 0):], refusal)
}

func (l *Ledger) reportViolationsLocked(name string, err error) {
	var refusal Refusal
	errors.As(err, &refusal)
	emitted := 0
	for _, change := range refusal {
		var violation *policy.Violation
		if !errors.As(change.Invalid, &violation) {
			continue
		}
		reason, metadata := "prefix_policy", []string(nil)
		if prefix := cmp.Or(violation.Prefix, change.Key.Prefix); prefix.IsValid() {
			metadata = append(metadata, "prefix", prefix.String())
			l.rememberLocked(PastRefusal{time.Now(), name, change.Key.VRF, prefix, violation.Error()})
		}
		if change.Key.Kind == intents.KindPrefix {
			metadata = append(metadata, "protocol", change.Key.Protocol.String())
		}
		if violation.Reason == policy.Conflict {
			reason, metadata = "prefix_conflict", append(metadata, "existing_owner", violation.Holder)
		}
		l.Metrics.PolicyViolations.WithLabelValues(name, reason).Inc()
		emitted++
		if emitted <= maxViolationEvents {
			l.Log.Warn("refused by policy", "owner", name, "reason", violation.Error())
			l.Events.Emit(pb.EventType_EVENT_TYPE_POLICY_VIOLATION, name, violation.Error(), metadata...)
		}
	}
}
