package bridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"reflect"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/novaroute/novaroute/internal/kube/frrk8s"
)

const (
	// redialTime is the pause between attempts to reach the agent.
	redialTime = 250 * time.Millisecond
	// retryTime is the pause after a call has failed. Each new registration costs the agent a whole pass.
	retryTime = 3 * time.Second
	// resendTime is how often all is sent again. The agent may have forgotten intents, or take what it refused.
	resendTime = 10 * time.Second
	// Finding many refused resources takes many calls. Changes wait for that for no more than this share of the time.
	resendShare = 20
)

// A router keeps the agent's intents equal to the sum of the resources.
type router struct {
	options
	cluster  *cluster
	state    *state
	reporter *reporter
	log      *slog.Logger

	resources map[types.UID]*resource
	around    surroundings
	// refused holds the agent's reason for each form that it would not take.
	refused map[*frrk8s.Part]error
	// sent holds the forms that the agent has. It is nil while that is in doubt.
	sent map[*frrk8s.Part]bool
}

// run withdraws nothing when it ends, or when it loses the agent.
func (r *router) run(ctx context.Context) {
	var last string
	for {
		err := r.serve(ctx, func() { last = "" })
		if ctx.Err() != nil {
			return
		}
		if err.Error() != last {
			last = err.Error()
			r.log.Warn("the agent cannot be given the resources; FRR keeps what it has", "error", last)
			r.reporter.setStalled(err)
		}
		pause(ctx, redialTime)
	}
}

func pause(ctx context.Context, length time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(length):
	}
}

// serve lasts as long as one connection to the agent. It calls settled after each round that succeeds.
func (r *router) serve(ctx context.Context, settled func()) error {
	// To register is to promise all intents, so that waits until they are known.
	if err := r.refresh(); err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	agent, err := register(ctx, r.options, r.reporter.changed.send, cancel)
	if err != nil {
		return err
	}
	defer agent.Close()
	r.log.Info("registered with the agent", "owner", r.owner)

	resend := time.NewTimer(0)
	for {
		all := false
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-r.cluster.changed:
		case <-resend.C:
			all, r.refused, r.sent, agent.has = true, nil, nil, nil
		}
		began := time.Now()
		if err := r.refresh(); err != nil {
			return err
		}
		if err := r.settle(ctx, agent); err != nil {
			pause(ctx, retryTime) // it ends at once if the agent has gone
			return err
		}
		settled()
		if all {
			resend.Reset(max(resendTime, resendShare*time.Since(began)))
		}
	}
}

// refresh reads the resources that have changed, or all of them if their surroundings have.
func (r *router) refresh() error {
	node := r.cluster.node()
	if node == nil {
		return fmt.Errorf("the cluster has no node %s", r.node)
	}
	around := surroundings{node.GetLabels(), r.cluster.passwords()}
	moved := !reflect.DeepEqual(around, r.around)
	resources := make(map[types.UID]*resource, len(r.resources))
	for _, o := range r.cluster.configurations.all() {
		known := cmp.Or(r.resources[o.GetUID()], &resource{})
		if moved || known.object != o {
			known.read(o, around, r.Options)
		}
		resources[o.GetUID()] = known
	}
	r.resources, r.around = resources, around
	return nil
}

// settle gives the agent the most of the resources that it takes.
func (r *router) settle(ctx context.Context, agent *agent) error {
	resources := slices.SortedFunc(maps.Values(r.resources), func(a, b *resource) int {
		return cmp.Or(a.created.Compare(b.created), cmp.Compare(a.name, b.name))
	})
	forms := make([]frrk8s.Forms, len(resources))
	for i, resource := range resources {
		forms[i] = resource.Forms
	}
	for {
		chosen, faults := frrk8s.Choose(forms, r.refused)
		if r.sent != nil && len(chosen) == len(r.sent) && !slices.ContainsFunc(chosen, func(part *frrk8s.Part) bool { return !r.sent[part] }) {
			r.reporter.setFaults(faultsOf(resources, faults))
			return nil
		}
		err := agent.sync(ctx, chosen, false)
		if err == nil {
			r.noteSent(chosen)
			r.reporter.setFaults(faultsOf(resources, faults))
			return nil
		}
		if !errors.As(err, new(refusal)) {
			return err
		}
		culprits, checkErr := blame(chosen, func(parts []*frrk8s.Part) error { return agent.sync(ctx, parts, true) })
		if checkErr != nil || len(culprits) == 0 {
			return cmp.Or(checkErr, err)
		}
		maps.Copy(culprits, r.refused)
		r.refused = culprits
	}
}

// noteSent makes the forms in force the good ones.
func (r *router) noteSent(chosen []*frrk8s.Part) {
	r.sent = make(map[*frrk8s.Part]bool, len(chosen))
	for _, part := range chosen {
		r.sent[part] = true
	}
	good := make(map[types.UID]*frrk8s.Part, len(chosen))
	for uid, resource := range r.resources {
		if r.sent[resource.Latest] {
			resource.Good = resource.Latest
		}
		if r.sent[resource.Good] {
			good[uid] = resource.Good
		} else {
			resource.Good = nil
		}
	}
	r.state.save(good)
	r.reporter.changed.send()
}

// blame finds the parts that a check refuses on top of those before them that it takes. It halves
// a refused list, so a few among many cost few checks.
func blame(parts []*frrk8s.Part, check func([]*frrk8s.Part) error) (map[*frrk8s.Part]error, error) {
	var taken []*frrk8s.Part
	culprits := map[*frrk8s.Part]error{}
	var try func([]*frrk8s.Part) error
	try = func(more []*frrk8s.Part) error {
		all := slices.Concat(taken, more)
		switch err := check(all); {
		case err == nil:
			taken = all
		case !errors.As(err, new(refusal)) || len(more) == 0:
			return err
		case len(more) == 1:
			culprits[more[0]] = err
		default:
			if err := try(more[:len(more)/2]); err != nil {
				return err
			}
			return try(more[len(more)/2:])
		}
		return nil
	}
	// If even nothing is refused, no resource is to blame.
	if err := try(nil); err != nil {
		return nil, err
	}
	return culprits, try(parts)
}

func faultsOf(resources []*resource, faults map[*frrk8s.Part]error) (all []fault) {
	for _, r := range resources {
		if err := cmp.Or(r.fault, faults[r.Latest]); err != nil {
			all = append(all, newFault(r, err))
		}
	}
	return all
}
