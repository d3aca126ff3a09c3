// Package compose does the work of package render, with what only the agent needs besides:
// regard for the foreign config on a router, and an account of what became of each intent.
package compose

import (
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/resolve"
)

// sourceName is what positions and errors call the rendered text.
const sourceName = "rendered frr.conf"

// Options are what a render depends on besides the intents. The zero value serves a router
// that holds nothing else.
type Options struct {
	// Templates and Base are as in render.Options.
	Templates []frrconf.Source
	Base      frrconf.Source
	// Foreign is config that stays on the router beside the result. Nothing is rendered that
	// would reset its neighbors, open their filters or announce its networks.
	Foreign *frrconf.Config
	// Has reports whether the router already has our peer or prefix of a subject. Such ones
	// stay as they are while Foreign keeps a BGP instance from changing its AS.
	Has func(subject intents.Key) bool
}

// A Result is a rendered frr.conf.
type Result struct {
	// Sources are the base config, if there is one, and what the templates made.
	Sources []frrconf.Source
	// Resolved says which entries won.
	Resolved *resolve.Result
	// AS holds that of each BGP instance, by VRF.
	AS map[string]uint32
	// Held lists the subjects that are not rendered as they were asked for.
	Held map[intents.Key]Hold
}

// A Hold says why a subject is not rendered, or not in full effect.
type Hold struct {
	State  HoldState
	Reason string
}

// HoldState is the kind of a Hold.
type HoldState uint8

// The kinds of hold.
const (
	// Waiting subjects need another intent first.
	Waiting HoldState = iota + 1
	// Blocked subjects would harm other config.
	Blocked
	// Limited subjects are rendered, but other config limits their effect.
	Limited
)

// Render renders a snapshot of normalized intents.
func Render(snapshot intents.Snapshot, options Options) (*Result, error) {
	result := &Result{Resolved: resolve.Snapshot(snapshot), AS: map[string]uint32{}, Held: map[intents.Key]Hold{}}
	var others others
	if len(options.Base.Text) > 0 {
		base, err := frrconf.Parse(frrconf.Version{}, options.Base)
		if err != nil {
			return nil, err
		}
		others.survey(base, false)
		result.Sources = append(result.Sources, options.Base)
	}
	if options.Foreign != nil {
		others.survey(options.Foreign, true)
	}
	b := builder{snapshot: snapshot, Result: result.Resolved, held: result.Held, others: others, has: options.Has}
	text, err := execute(options.Templates, b.build())
	if err != nil {
		return nil, err
	}
	for _, instance := range b.data.BGP {
		result.AS[instance.VRF] = instance.AS
	}
	result.Sources = append(result.Sources, frrconf.Source{Name: sourceName, Text: text})
	return result, nil
}
