// Package golden runs scenarios against their pinned text. It needs no FRR.
//
// A scenario is a txtar archive. It starts with a description, and has these parts:
//
//	before.yaml   the intents to start from; without it, a router with no intents
//	after.yaml    the intents to go to
//	base.conf     a base config, in place of that of the Options
//	foreign.conf  what others have configured on the router; the commands are then the agent's
//	NAME.tmpl     templates, on top of those of the Options
//	frr.conf      pinned: what after.yaml renders
//	commands      pinned: the input for `vtysh -f` that leads there
//	impact        pinned: what that disturbs
//
// Where FRR's releases differ, a pinned part is there once for each, as in "commands 8.4". FRR 10.7 has
// a part of its own only where it differs from 10.3, and is compared only if that part is there.
// Pinned text has its secrets masked. Any other part is a file that a password_file may name.
package golden

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/policy"
	"github.com/novaroute/novaroute/render"
)

var (
	releases    = []frrconf.Version{{Major: 8, Minor: 4}, {Major: 10, Minor: 3}, {Major: 10, Minor: 7}}
	pinnedParts = []string{"frr.conf", "commands", "impact"}
)

// alwaysPinned is how many of the releases every scenario speaks for. So a scenario that was pinned
// before a later release was added still passes.
const alwaysPinned = 2

// Options are the surroundings of a scenario, as an agent's config gives them.
type Options struct {
	// Read returns the text of a file. It is required.
	Read    func(path string) ([]byte, error)
	Intents intents.Snapshot
	// Policy is nil to give every owner every right.
	Policy policy.Policy
	Render render.Options
}

// Result is what a scenario makes now.
type Result struct {
	Before, After intents.Snapshot
	// Outcomes has one for each of FRR 8.4, 10.3 and 10.7, in that order.
	Outcomes []Outcome
	// Mismatch is a diff from the pinned text, and empty if there is no difference.
	Mismatch string
	// Updated is the scenario's file with the present text pinned.
	Updated []byte
}

// Outcome is what a scenario makes for one release of FRR. Its secrets are real.
type Outcome struct {
	Version       frrconf.Version
	Before, After string // as frr.conf
	Plan          diffengine.Plan
	Impact        diffengine.Impact
}

// Run runs the scenario in a file. A mismatch is not an error.
func Run(path string, options Options) (*Result, error) {
	s, err := readScenario(path, options)
	if err != nil {
		return nil, err
	}
	before, err := s.side("before.yaml")
	if err != nil {
		return nil, err
	}
	after, err := s.side("after.yaml")
	if err != nil {
		return nil, err
	}
	if err := s.checkParts(); err != nil {
		return nil, err
	}
	result := &Result{Before: before.snapshot, After: after.snapshot}
	for _, v := range releases {
		outcome, err := s.compare(v, before, after)
		if err != nil {
			return nil, s.fault(err)
		}
		result.Outcomes = append(result.Outcomes, outcome)
	}
	made := pins(result.Outcomes, after.rendered.Notes)
	inputs := slices.DeleteFunc(slices.Clone(s.Files), isPinned)
	result.Mismatch = mismatch(path, s.Files, made)
	result.Updated = txtar.Format(&txtar.Archive{Comment: s.Comment, Files: append(inputs, made...)})
	return result, nil
}

func (s *scenario) compare(v frrconf.Version, before, after side) (o Outcome, err error) {
	o.Version = v
	var running, desired *frrconf.Config
	if foreign, given := s.parts["foreign.conf"]; given {
		if running, desired, err = s.besideForeign(v, foreign.text, before, after); err != nil {
			return o, err
		}
		o.Before, o.After = running.String(), desired.String()
	} else {
		var errs [4]error
		o.Before, errs[0] = before.rendered.Text(v)
		o.After, errs[1] = after.rendered.Text(v)
		running, errs[2] = frrconf.Parse(v, before.rendered.Sources...)
		desired, errs[3] = frrconf.Parse(v, after.rendered.Sources...)
		if err := cmp.Or(errs[:]...); err != nil {
			return o, err
		}
	}
	o.Plan = diffengine.Diff(running, desired)
	o.Impact = diffengine.Assess(running, desired, o.Plan)
	return o, nil
}

// besideForeign returns what an agent brings a router to, first for one side and then for the other.
func (s *scenario) besideForeign(v frrconf.Version, foreign []byte, before, after side) (first, second *frrconf.Config, err error) {
	var own ownership.Lines
	second, err = frrconf.Parse(v, frrconf.Source{Name: "foreign.conf", Text: foreign})
	for _, side := range []side{before, after} {
		var target *ownership.Target
		if err == nil {
			target, err = own.Target(second, side.snapshot, s.Render, false)
		}
		if err != nil {
			return nil, nil, err
		}
		own.Set(own.Claims(target, &frr.State{Daemons: frrconf.Daemons()}), true)
		first, second = second, target.Config
	}
	return first, second, nil
}

func isPinned(part txtar.File) bool {
	name, _, _ := strings.Cut(part.Name, " ")
	return slices.Contains(pinnedParts, name)
}

// pins returns the parts to pin.
func pins(outcomes []Outcome, notes []string) (parts []txtar.File) {
	var held string
	for _, note := range notes {
		held += "held      " + note + "\n"
	}
	for i, name := range pinnedParts {
		var each []txtar.File
		for _, o := range outcomes {
			text := []string{frrconf.Mask(o.After), frrconf.Mask(o.Plan.String()), held + o.Impact.String()}[i]
			each = append(each, txtar.File{Name: name + " " + o.Version.String(), Data: []byte(text)})
		}
		parts = append(parts, joined(name, each[:alwaysPinned])...)
		for i := alwaysPinned; i < len(each); i++ {
			if !bytes.Equal(each[i].Data, each[i-1].Data) {
				parts = append(parts, each[i])
			}
		}
	}
	return parts
}

// joined makes one part of those of the releases, if they agree.
func joined(name string, each []txtar.File) []txtar.File {
	if slices.ContainsFunc(each, func(part txtar.File) bool { return !bytes.Equal(part.Data, each[0].Data) }) {
		return each
	}
	return []txtar.File{{Name: name, Data: each[0].Data}}
}
