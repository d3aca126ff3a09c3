package reconcile

import (
	"fmt"
	"slices"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ownership"
)

// announce emits the prefixes that FRR has gained, changed or lost since the outcome before.
func (r *Reconciler) announce(o *Outcome, hung []string) {
	emit := func(kind pb.EventType, entry intents.Entry, what string) {
		if !r.Events.HasReaders() {
			r.Events.Count(kind)
			return
		}
		key := entry.Intent.Key()
		metadata := []string{"prefix", key.Prefix.String(), "protocol", key.Protocol.String()}
		if key.VRF != "" {
			metadata = append(metadata, "vrf", key.VRF)
		}
		r.Events.Emit(kind, entry.Owner, fmt.Sprintf("%s is %s", key, what), metadata...)
	}
	var gone []intents.Entry
	for subject, entry := range r.advertised.All() {
		if !o.has.Has(subject) && !slices.Contains(hung, ownership.DaemonOf(subject)) {
			gone = append(gone, entry)
		}
	}
	for _, entry := range gone {
		r.advertised.Delete(entry.Intent.Key().Subject())
		emit(pb.EventType_EVENT_TYPE_PREFIX_WITHDRAWN, entry, "withdrawn")
	}
	for _, entry := range o.Entries() {
		if _, isPrefix := entry.Intent.(*intents.Prefix); !isPrefix {
			continue
		}
		subject := entry.Intent.Key().Subject()
		before, known := r.advertised.Get(subject)
		if before.Owner == entry.Owner && intents.Equal(before.Intent, entry.Intent) || !o.Verdict(entry).Applied {
			continue
		}
		if known && before.Owner != entry.Owner {
			emit(pb.EventType_EVENT_TYPE_PREFIX_WITHDRAWN, before, "now advertised for "+entry.Owner)
		}
		r.advertised.Set(subject, entry)
		emit(pb.EventType_EVENT_TYPE_PREFIX_ADVERTISED, entry, "advertised")
	}
}
