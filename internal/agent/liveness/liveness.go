// Package liveness exchanges BFD-like UDP probes with peers, and says for each session whether
// the routes behind it may be used. That answer is the session's gate. It touches only its own UDP
// socket: it never talks to FRR or the kernel's routing table, and never waits for code that does.
//
// From the inside out: machine is one session's state and intervals, engine runs all sessions on
// one queue of timers, and [Manager] adds the clock and the socket. The first two are pure.
package liveness

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/liveness/settings"
)

// Key names a session.
type Key intents.Session

func (k Key) String() string { return fmt.Sprintf("%s %s -> %s", k.Interface, k.LocalIP, k.PeerIP) }

// Compare orders keys by interface, local IP and peer IP.
func (k Key) Compare(o Key) int {
	return cmp.Or(strings.Compare(k.Interface, o.Interface), k.LocalIP.Compare(o.LocalIP), k.PeerIP.Compare(o.PeerIP))
}

// Validate says why no session can have this key. The interface need not exist yet.
func (k Key) Validate() error {
	return (&intents.Liveness{Session: intents.Session(k)}).Normalize()
}

// Mode says whether a side acts on a session or only observes it.
type Mode uint8

// In a [Spec], ModeUnset takes the config's default. For a peer it means not heard yet.
const (
	ModeUnset Mode = iota
	Active
	Passive
)

func (m Mode) String() string { return name(m, "unknown", "active", "passive") }

// Under returns the mode that a session runs in, given the config's default.
func (m Mode) Under(config settings.Config) Mode {
	switch {
	case m != ModeUnset:
		return m
	case config.PassiveMode:
		return Passive
	default:
		return Active
	}
}

// State is a session's state, numbered as on the wire.
type State uint8

// The states.
const (
	AdminDown State = iota
	Down
	Init
	Up
)

func (s State) String() string { return name(s, "admin_down", "down", "init", "up") }

// DownReason says why a session is down.
type DownReason uint8

// The reasons.
const (
	ReasonNone DownReason = iota
	ReasonTimeout
	ReasonRemoteAdmin
	ReasonLocalAdmin
	ReasonRemoteDown
)

func (r DownReason) String() string {
	return name(r, "none", "timeout", "remote_admin", "local_admin", "remote_down")
}

// KernelState says whether the gated routes should be in the kernel.
type KernelState uint8

// It is KernelUnknown until the gate's current position has reached FRR.
const (
	KernelUnknown KernelState = iota
	KernelAbsent
	KernelPresent
)

func (k KernelState) String() string { return name(k, "unknown", "absent", "present") }

func name[T ~uint8](value T, names ...string) string {
	if int(value) < len(names) {
		return names[value]
	}
	return fmt.Sprint(uint8(value))
}

// Spec asks for a session.
type Spec struct {
	Key       Key
	Mode      Mode
	AdminDown bool
	// Remembered is the last [Status.Memory] from before a restart. Only a new session reads it.
	Remembered Memory
}

// Memory is what a session stores so that its gate does not move over a restart.
type Memory struct {
	Open        bool `json:"open,omitempty"`
	PeerPassive bool `json:"peer_passive,omitempty"`
}

// Status describes a session. Times that do not apply are zero.
type Status struct {
	Key        Key
	Mode       Mode
	State      State
	DownReason DownReason
	Open       bool // the gate
	Resuming   bool // the gate is open only because it was before a restart
	Expected   KernelState

	LocalDiscriminator uint32
	PeerDiscriminator  uint32
	PeerMode           Mode
	PeerVersion        string // empty until the peer is heard

	UpSince        time.Time
	DownSince      time.Time
	LastUpdate     time.Time
	DetectDeadline time.Time
	DetectTime     time.Duration
}

// Memory returns what to store for [Spec.Remembered].
func (s Status) Memory() Memory { return Memory{Open: s.Open, PeerPassive: s.PeerMode == Passive} }

// Event is a change in a session's state, gate or peer's mode. New sessions have none.
type Event struct {
	From      State
	GateMoved bool
	Session   Status // after the change
}
