package render

import (
	"fmt"

	"github.com/novaroute/novaroute/intents"
)

const (
	defaultEchoInterval = 50
	defaultMinimumTTL   = 254
)

func (b *builder) addBFDPeers() {
	for _, session := range b.BFD {
		peer := bfdPeer{*session, origin{session}}
		peer.BFDTimers = withoutDefaults(peer.BFDTimers)
		if peer.Profile != "" {
			b.bfdProfile(peer.Profile, intents.BFDTimers{})
		}
		b.data.BFDPeers = append(b.data.BFDPeers, peer)
	}
}

// bfdProfile returns the profile of that name, or else one for the timers, which is none for
// FRR's defaults. A BGP neighbor can be given timers in no other way.
func (b *builder) bfdProfile(name string, timers intents.BFDTimers) string {
	profile := b.snapshot.BFDProfiles[name]
	if name == "" {
		if withoutDefaults(timers) == (intents.BFDTimers{}) {
			return ""
		}
		name, profile.BFDTimers = fmt.Sprintf("%s%d-%d-%d", intents.OwnPrefix, timers.MinRx, timers.MinTx, timers.Multiplier), timers
	}
	if b.isNew(name) {
		profile.BFDTimers = withoutDefaults(profile.BFDTimers)
		profile.EchoInterval = unlessDefault(profile.EchoInterval, defaultEchoInterval)
		profile.MinimumTTL = unlessDefault(profile.MinimumTTL, defaultMinimumTTL)
		b.data.BFDProfiles = append(b.data.BFDProfiles, bfdProfile{name, profile})
	}
	return name
}

func withoutDefaults(t intents.BFDTimers) intents.BFDTimers {
	defaults := intents.BFDTimers{}.WithDefaults()
	return intents.BFDTimers{MinRx: unlessDefault(t.MinRx, defaults.MinRx), MinTx: unlessDefault(t.MinTx, defaults.MinTx),
		Multiplier: unlessDefault(t.Multiplier, defaults.Multiplier)}
}
