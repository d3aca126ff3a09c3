// Package golden runs scenarios against their pinned text. It needs no FRR.
//
// A scenario is a txtar archive. It starts with a description, and has these parts:
//
//	before.yaml   the intents to start from; without it, a router with no intents
//	after.yaml    the intents to go to
//	base.conf     a base config, in place of that of the Options
//	NAME.tmpl     templates, on top of those of the Options
//	frr.conf      pinned: what after.yaml renders
//	commands      pinned: the input for `vtysh -f` that leads there
//	impact        pinned: what that disturbs
//
// Where FRR's releases differ, a pinned part is there once for each, as in "commands 8.4".
// Pinned text has its secrets masked. Any other part is a file that a password_file may name.
package golden

import (
	"bytes"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/policy"
	"github.com/novaroute/novaroute/render"
)

var (
	releases    = []frrconf.Version{{Major: 8, Minor: 4}, {Major: 10, Minor: 3}}
	pinnedParts = []string{"frr.conf", "commands", "impact"}
)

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
	// Outcomes has one for each known release of FRR, oldest first.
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
		outcome, err := compare(v, before.rendered, after.rendered)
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

func compare(v frrconf.Version, before, after *render.Result) (o Outcome, err error) {
	o.Version = v
	if o.Before, err = before.Text(v); err != nil {
		return o, err
	}
	if o.After, err = after.Text(v); err != nil {
		return o, err
	}
	running, err := frrconf.Parse(v, before.Sources...)
	if err != nil {
		return o, err
	}
	desired, err := frrconf.Parse(v, after.Sources...)
	if err != nil {
		return o, err
	}
	o.Plan = diffengine.Diff(running, desired)
	o.Impact = diffengine.Assess(running, desired, o.Plan)
	return o, nil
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
		parts = append(parts, joined(name, each)...)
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
