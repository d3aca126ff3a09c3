package apply

import (
	"errors"
	"fmt"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
)

// Agent returns a view of the agent that runs an FRR. It is called before that FRR is read.
type Agent func(stateDir, socketDir string) (Sharing, error)

// Sharing fits a desired config around an agent's lines in a running one.
type Sharing func(running, desired *frrconf.Config) (Share, error)

// Share is a desired config that leaves an agent's lines as they are.
type Share struct {
	Config *frrconf.Config
	// Conflicts name the desired lines that contradict the agent, and Notes the other differences.
	Conflicts, Notes []string
	// Check returns an error if a plan takes one of the agent's lines away for a moment.
	Check func(diffengine.Plan) error
}

// besideAgent is what a run knows of the agent that runs its FRR.
type besideAgent struct {
	sharing Sharing
	// last is the latest share. After err, nothing more is sent.
	last Share
	err  error
}

// spare returns a desired config in which the agent's lines are as they run now, if there is an agent to spare.
func (r *Run) spare(running, desired *frrconf.Config) *frrconf.Config {
	a := &r.agent
	if a.sharing == nil {
		return desired
	}
	if a.err == nil {
		a.last, a.err = a.sharing(running, desired)
	}
	if a.err != nil {
		return running
	}
	return a.last.Config
}

// CheckAgent warns of where the plan for a target differs from the file for the agent's sake. It returns
// the lines that contradict the agent and are left out, and an error if nothing may be sent.
func (r *Run) CheckAgent(target *Target) (conflicts []error, err error) {
	if r.agent.sharing == nil {
		return nil, nil
	}
	plan, _ := target.First(r.Before)
	err = r.agent.err
	if err == nil {
		err = r.agent.last.Check(plan)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; nothing was sent", err)
	}
	r.options.Log.Info("an agent runs this FRR, and its lines stay")
	for _, note := range r.agent.last.Notes {
		r.options.Log.Warn(note)
	}
	for _, conflict := range r.agent.last.Conflicts {
		conflicts = append(conflicts, errors.New(conflict))
	}
	return conflicts, nil
}
