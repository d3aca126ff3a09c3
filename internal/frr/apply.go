package frr

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/novaroute/novaroute/diffengine"
)

// delivery is one plan on its way over the sockets.
type delivery struct {
	sockets  *sockets
	daemons  []*recipient
	refusals []Refusal
}

// recipient is a daemon. Its session starts with its first command and lasts to the end of the plan.
type recipient struct {
	name    string
	session *session
	lost    error // why it gets no more commands
	holding bool  // new neighbors, from the first command that asks for it
}

func (s *sockets) apply(ctx context.Context, plan diffengine.Plan, daemons []string, guard Guard) (sent diffengine.Plan, _ []Refusal, _ error) {
	d := delivery{sockets: s}
	for _, name := range daemons {
		d.daemons = append(d.daemons, &recipient{name: name})
	}
	defer d.finish(ctx)
	for rest := plan.Commands; len(rest) > 0; {
		if err := pause(ctx, rest[0].Wait); err != nil {
			break
		}
		n := 1
		for n < len(rest) && goTogether(rest[0], rest[n]) {
			n++
		}
		before := len(d.refusals)
		d.deliver(ctx, rest[:n])
		if len(sent.Commands)+len(rest) == len(plan.Commands) {
			sent.Commands = slices.Clip(plan.Commands[:len(sent.Commands)+n]) // nothing is withheld, which spares a copy
		} else {
			sent.Commands = append(sent.Commands, rest[:n]...)
		}
		rest = rest[n:]
		for i := before; guard != nil && ctx.Err() == nil && i < len(d.refusals); i++ {
			if withholds := guard(d.refusals[i]); withholds != nil {
				rest = slices.DeleteFunc(slices.Clone(rest), withholds)
			}
		}
	}
	return sent, d.refusals, ctx.Err()
}

// pause returns an error if the context ends before the time is over.
func pause(ctx context.Context, length time.Duration) error {
	if length > 0 {
		select {
		case <-time.After(length):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// inParts gives vtysh a plan as several files, so that it keeps the waits, and commits batches one by one.
func inParts(ctx context.Context, plan diffengine.Plan, load func(context.Context, diffengine.Plan) ([]Refusal, error)) (refusals []Refusal, _ error) {
	follows := func(a, b diffengine.Command) bool {
		return b.Wait == 0 && (a.Batch == b.Batch || a.Batch == 0 || b.Batch == 0)
	}
	for rest := plan.Commands; len(rest) > 0; {
		if err := pause(ctx, rest[0].Wait); err != nil {
			return refusals, err
		}
		n := 1
		for n < len(rest) && follows(rest[n-1], rest[n]) {
			n++
		}
		refused, err := load(ctx, diffengine.Plan{Commands: rest[:n]})
		refusals, rest = append(refusals, refused...), rest[n:]
		if err != nil {
			return refusals, err
		}
	}
	return refusals, nil
}

// goTogether reports whether two commands are of one batch, or are both routes outside any.
func goTogether(a, b diffengine.Command) bool {
	return b.Wait == 0 && a.Batch == b.Batch && (a.Batch != 0 || isRoute(a) && isRoute(b))
}

func (d *delivery) finish(ctx context.Context) {
	for _, r := range d.daemons {
		if r.session != nil {
			r.session.end(ctx)
			r.session.release()
		}
	}
}

func (r *recipient) takes(c diffengine.Command) bool {
	return slices.Contains(c.Daemons, program(r.name))
}

// deliver sends commands that go together, to all its daemons at once.
func (d *delivery) deliver(ctx context.Context, commands []diffengine.Command) {
	var involved []*recipient
	for _, r := range d.daemons {
		if slices.ContainsFunc(commands, r.takes) {
			involved = append(involved, r)
		}
	}
	outcomes := make([][]outcome, len(involved))
	var sending sync.WaitGroup
	for i, r := range involved {
		if i == len(involved)-1 {
			outcomes[i] = r.receive(ctx, d.sockets, commands)
		} else {
			sending.Go(func() { outcomes[i] = r.receive(ctx, d.sockets, commands) })
		}
	}
	sending.Wait()
	for n, c := range commands {
		var taken bool
		var refused, unknown []Refusal
		for i, r := range involved {
			switch o := outcomes[i][n]; {
			case !r.takes(c), o.status == statusOtherInstance, errors.Is(o.err, ErrNotRunning):
			case o.ok():
				taken = true
			case o.err != nil:
				refused = append(refused, refusal(c, r.name, o.err.Error()))
			case o.status == statusUnknown:
				unknown = append(unknown, refusal(c, r.name, o.output))
			default:
				refused = append(refused, refusal(c, r.name, o.output))
			}
		}
		// A line outside our grammar goes to every daemon of its block, and one that knows it is enough.
		if !taken && refused == nil {
			refused = append(unknown, absent(c))
		}
		if refused != nil {
			d.refusals = append(d.refusals, refused[0])
			// The rest, which may be very many, would only say again that the context has ended.
			if ctx.Err() != nil && refused[0].Reason == ctx.Err().Error() {
				return
			}
		}
	}
}

// receive returns an outcome for each command, including those that the daemon does not take.
func (r *recipient) receive(ctx context.Context, s *sockets, commands []diffengine.Command) []outcome {
	outcomes := make([]outcome, len(commands))
	if r.session == nil && r.lost == nil {
		var c *conn
		c, r.lost = s.take(ctx, r.name)
		if r.lost == nil {
			r.session = &session{conn: c}
		}
	}
	if len(commands) > 1 && commands[0].Batch != 0 {
		r.receiveBatch(ctx, commands, outcomes)
		return outcomes
	}
	for i := 0; i < len(commands); {
		r.holding = r.holding || commands[i].Hold
		if r.holding && r.lost == nil {
			r.lost = r.session.renewHold(ctx)
		}
		if r.lost != nil {
			outcomes[i].err = r.lost
			i++
			continue
		}
		sent := r.session.sendSome(ctx, commands[i:])
		r.lost = sent[0].err
		i += copy(outcomes[i:], sent)
	}
	return outcomes
}

// receiveBatch falls back on single commands, to learn which of them FRR refuses.
func (r *recipient) receiveBatch(ctx context.Context, commands []diffengine.Command, outcomes []outcome) {
	if r.lost == nil {
		own := slices.DeleteFunc(slices.Clone(commands), func(c diffengine.Command) bool { return !r.takes(c) })
		switch err := r.session.batch(ctx, own); {
		case err == nil:
			return
		case !errors.Is(err, errBatch):
			r.lost = err
		}
	}
	send := func(i int) {
		if r.lost != nil {
			outcomes[i].err = r.lost
		} else if r.takes(commands[i]) {
			outcomes[i] = r.session.send(ctx, commands[i])
			r.lost = outcomes[i].err
		}
	}
	for i := range commands {
		send(i)
	}
	// Outside its batch, a command may have been refused only for a line that went after it.
	for i := range len(commands) - 1 {
		if outcomes[i].failed() {
			send(i)
		}
	}
}
