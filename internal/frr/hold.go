package frr

import (
	"context"
	"time"
)

// bgpd lets no neighbor connect that was created in a batch, or in the second after one. It waits for longer
// while its route-map delay timer runs. A batch whose client dies lasts ten minutes, so a hold is not one long
// batch, but an empty one that is repeated. It lapses by itself.
const renewHoldAfter = 250 * time.Millisecond

// renewHold keeps bgpd holding its new neighbors. An error means that the daemon is lost.
func (s *session) renewHold(ctx context.Context) error {
	if time.Since(s.held) < renewHoldAfter {
		return nil
	}
	s.held = time.Now()
	o := s.configure(ctx)
	if o.ok() {
		o = s.enter(ctx, nil)
	}
	if !o.ok() {
		return o.err
	}
	// In one write, so that bgpd does not get the start without the end.
	_, err := s.askAll(ctx, s.timeout, startBatch, endBatch)
	return err
}
