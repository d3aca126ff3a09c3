package reconcile

import (
	"maps"
	"slices"
	"sync"
)

// CauseFRR is what to Wake with when a daemon has come or gone.
const CauseFRR = "frr"

// An Alarm wakes the reconciler. It is safe for concurrent use.
type Alarm struct {
	// ring holds one wake-up, so what arrives during a pass goes into the next.
	ring chan struct{}

	mu     sync.Mutex
	causes map[string]bool
}

// NewAlarm returns an alarm that has not rung.
func NewAlarm() *Alarm { return &Alarm{ring: make(chan struct{}, 1), causes: map[string]bool{}} }

// Ring asks for a pass, and never blocks.
func (a *Alarm) Ring() {
	select {
	case a.ring <- struct{}{}:
	default:
	}
}

// Wake is Ring with a cause for the history.
func (a *Alarm) Wake(cause string) {
	a.keep([]string{cause})
	a.Ring()
}

// keep holds causes for the next pass.
func (a *Alarm) keep(causes []string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, cause := range causes {
		a.causes[cause] = true
	}
}

func (a *Alarm) takeCauses() []string {
	a.mu.Lock()
	defer a.mu.Unlock()
	defer clear(a.causes)
	return slices.Sorted(maps.Keys(a.causes))
}
