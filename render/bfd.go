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
			b.bfdProfile(peer.Profile, intents.BFDProfile{})
		}
		b.data.BFDPeers = append(b.data.BFDPeers, peer)
	}
}

// bfdProfile returns the profile of that name, or else one for a peer's own settings, which is none
// for FRR's defaults. A BGP neighbor can be given those in no other way.
func (b *builder) bfdProfile(name string, own intents.BFDProfile) string {
	profile := own
	if name != "" {
		profile = b.snapshot.BFDProfiles[name]
	}
	profile.BFDTimers = withoutDefaults(profile.BFDTimers)
	profile.EchoInterval = unlessDefault(profile.EchoInterval, defaultEchoInterval)
	profile.MinimumTTL = unlessDefault(profile.MinimumTTL, defaultMinimumTTL)
	switch {
	case name != "":
	case profile == intents.BFDProfile{}:
		return ""
	case profile == intents.BFDProfile{BFDTimers: profile.BFDTimers}:
		name = fmt.Sprintf("%s%d-%d-%d", intents.OwnPrefix, own.MinRx, own.MinTx, own.Multiplier)
	default:
		name = contentName("BFD", profile)
	}
	if b.isNew(name) {
		b.data.BFDProfiles = append(b.data.BFDProfiles, bfdProfile{name, profile})
	}
	return name
}

func withoutDefaults(t intents.BFDTimers) intents.BFDTimers {
	defaults := intents.BFDTimers{}.WithDefaults()
	return intents.BFDTimers{MinRx: unlessDefault(t.MinRx, defaults.MinRx), MinTx: unlessDefault(t.MinTx, defaults.MinTx),
		Multiplier: unlessDefault(t.Multiplier, defaults.Multiplier)}
}
