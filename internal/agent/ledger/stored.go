package ledger

import (
	"encoding/json"
	"errors"
	"reflect"
	"slices"

	"github.com/novaroute/novaroute/intents"
)

// The ledger's tables in the journal. Their names and values are a stored format.
const (
	agentTable   = "agent"
	liveTable    = "intents"
	ownerTable   = "owners"
	trialTable   = "unconfirmed"
	waitingTable = "waiting"
)

// An agentRecord tells a restarted agent about its last run.
type agentRecord struct {
	BootID string `json:"boot_id"`
	// BGP is what the config said. A config that says otherwise now overrides ConfigureBGP.
	BGP intents.BGP `json:"bgp"`
}

func journalKey(id intents.ID) string { return id.Owner + "\t" + id.Key.String() }

// A stored value holds one intent.
type stored struct {
	Owner string `json:"owner"`
	// Absent means that there is no intent: the one here only gives the key.
	Absent bool `json:"absent,omitzero"`

	BGP      *intents.BGP      `json:"bgp,omitzero"`
	Drain    *intents.Drain    `json:"drain,omitzero"`
	Peer     *intents.Peer     `json:"peer,omitzero"`
	Prefix   *intents.Prefix   `json:"prefix,omitzero"`
	Route    *intents.Route    `json:"route,omitzero"`
	BFD      *intents.BFD      `json:"bfd,omitzero"`
	OSPF     *intents.OSPF     `json:"ospf,omitzero"`
	Liveness *intents.Liveness `json:"liveness,omitzero"`
	Instance *intents.Instance `json:"instance,omitzero"`
	VNI      *intents.VNI      `json:"vni,omitzero"`

	RawConfig *intents.RawConfig `json:"raw_config,omitzero"`
}

func storedOrNil(owner string, intent intents.Intent) any {
	if intent == nil {
		return nil
	}
	return storedChange(owner, intent, nil)
}

// storedChange stores intent, or if that is nil, the absence of other.
func storedChange(owner string, intent, other intents.Intent) stored {
	s := stored{Owner: owner, Absent: intent == nil}
	if s.Absent {
		intent = other
	}
	s.BGP, _ = intent.(*intents.BGP)
	s.Drain, _ = intent.(*intents.Drain)
	s.Peer, _ = intent.(*intents.Peer)
	s.Prefix, _ = intent.(*intents.Prefix)
	s.Route, _ = intent.(*intents.Route)
	s.BFD, _ = intent.(*intents.BFD)
	s.OSPF, _ = intent.(*intents.OSPF)
	s.Liveness, _ = intent.(*intents.Liveness)
	s.Instance, _ = intent.(*intents.Instance)
	s.VNI, _ = intent.(*intents.VNI)
	s.RawConfig, _ = intent.(*intents.RawConfig)
	return s
}

// readStored checks the intent again, since its text goes into commands.
func readStored(value json.RawMessage) (intents.ID, intents.Intent, error) {
	var s stored
	if json.Unmarshal(value, &s) != nil {
		return intents.ID{}, nil, errors.New("not an intent") // the library's error may quote a secret
	}
	kinds := []intents.Intent{s.BGP, s.Drain, s.Peer, s.Prefix, s.Route, s.BFD, s.OSPF, s.Liveness, s.Instance, s.VNI, s.RawConfig}
	index := slices.IndexFunc(kinds, func(intent intents.Intent) bool { return !reflect.ValueOf(intent).IsNil() })
	if index < 0 {
		return intents.ID{}, nil, errors.New("an intent of no known kind")
	}
	intent := kinds[index]
	err := intent.Normalize()
	id := intents.ID{Owner: s.Owner, Key: intent.Key()}
	if s.Absent {
		return id, nil, err
	}
	return id, intent, err
}
