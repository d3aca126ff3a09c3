// Package render turns a snapshot of intents into a complete frr.conf. It is pure: the same
// intents, in any order, give the same bytes, and it reads no file, clock or socket.
//
// Package intents reads a snapshot from a file. To learn what a change takes, parse the Sources
// of two results with package frrconf, and compare them with package diffengine.
package render

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/policy"
)

// sourceName is what positions and errors call the rendered text.
const sourceName = "rendered frr.conf"

// Options are what a render depends on besides the intents. The zero value is the built-in
// templates alone, for a router that holds nothing else.
type Options struct {
	// Templates each take the place of the built-in or earlier one of their name, such as
	// "neighbor.tmpl". One with a new name is there for others to include.
	Templates []frrconf.Source
	// Base is a hand-written frr.conf to merge in. Where both state a setting, the intents win.
	Base frrconf.Source
	// Foreign is config that stays on the router beside the result. Nothing is rendered that
	// would reset its neighbors, open their filters or announce its networks.
	Foreign *frrconf.Config
	// Has reports whether the router has a peer or prefix from an earlier render. While Foreign
	// keeps a BGP instance from changing its AS, only those are rendered. It may be nil.
	Has func(subject intents.Key) bool
	// Running is all that the router has now, or nil. A prefix that it advertises is not withdrawn for
	// the sake of other neighbors, and an AS keeps its spelling.
	Running *frrconf.Config
	// Version is the router's release of FRR. What that cannot do is held. The zero value can do all.
	Version frrconf.Version
}

// A Result is a rendered frr.conf. Its secrets are real.
type Result struct {
	// Sources are the base config, if there is one, what the templates made, and the raw configs.
	Sources []frrconf.Source
	// Resolved says which entries won.
	Resolved *policy.Resolution
	// Held lists the subjects that are not in full effect.
	Held map[intents.Key]Hold
	// Notes say the same for people, in a line each.
	Notes []string

	instances []*bgpInstance
	// lineIntents returns the intent, or nil, of each line that the templates made.
	lineIntents func() []intents.Intent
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
	// Unsupported subjects need a later release of FRR.
	Unsupported
)

// Render renders a snapshot of normalized intents. An error in a template or in the base config
// has its name and line.
func Render(snapshot intents.Snapshot, options Options) (*Result, error) {
	r := &Result{Resolved: policy.Resolve(snapshot), Held: map[intents.Key]Hold{}}
	b := builder{snapshot: snapshot, Resolution: r.Resolved, held: r.Held, has: options.Has, release: release.Number(options.Version.Rules())}
	b.advertised = sync.OnceValue(func() map[intents.Key]bool { return advertisedWithMarks(options.Running) })
	if len(options.Base.Text) > 0 {
		base, err := frrconf.Parse(frrconf.Version{}, options.Base)
		if err != nil {
			return nil, err
		}
		b.others.survey(base, false)
		r.Sources = append(r.Sources, options.Base)
	}
	if options.Foreign != nil {
		b.others.survey(options.Foreign, true)
	}
	set, err := parseTemplates(options.Templates)
	if err != nil {
		return nil, err
	}
	d := b.build()
	if len(options.Templates) > 0 {
		b.holdUnrendered(set)
	}
	text, err := execute(set, d)
	if err != nil {
		return nil, err
	}
	r.Sources = append(r.Sources, frrconf.Source{Name: sourceName, Text: text})
	r.Sources = append(r.Sources, b.rawSources()...)
	for i := range r.Sources {
		r.Sources[i].Text = withHeadersOf(options.Running, r.Sources[i].Text)
	}
	r.instances, r.lineIntents = d.BGP, sync.OnceValue(func() []intents.Intent { return traceLines(set, d) })
	for _, key := range slices.SortedFunc(maps.Keys(r.Held), intents.Key.Compare) {
		r.Notes = append(r.Notes, fmt.Sprintf("%s: %s", key, r.Held[key].Reason))
	}
	return r, nil
}

// Text returns the frr.conf. The version matters only with a base config, where the two are
// merged and printed as that FRR would.
func (r *Result) Text(version frrconf.Version) (string, error) {
	if len(r.Sources) == 1 {
		return string(r.Sources[0].Text), nil
	}
	merged, err := frrconf.Parse(version, r.Sources...)
	if err != nil {
		return "", err
	}
	return merged.String(), nil
}

// Over returns the result merged over config that is to stay, whose BGP instances move to the
// rendered AS. A line that is only in kept has no position.
func (r *Result) Over(kept *frrconf.Config) (*frrconf.Config, error) {
	return kept.Merge(func(header string) string {
		as, vrf, ok := InstanceOf(header)
		at := slices.IndexFunc(r.instances, func(in *bgpInstance) bool { return ok && in.VRF == vrf && in.AS != as })
		if at < 0 {
			return header
		}
		words := strings.Fields(header)
		words[2] = strconv.FormatUint(uint64(r.instances[at].AS), 10)
		return strings.Join(words, " ")
	}, r.Sources...)
}

// IntentAt returns the intent for which the templates wrote the line at a position, whatever that
// line says. It returns nil for a line that intents share, such as a route-map's.
func (r *Result) IntentAt(pos frrconf.Position) intents.Intent {
	if pos.File != sourceName || r.lineIntents == nil || pos.Line < 1 || pos.Line > len(r.lineIntents()) {
		return nil
	}
	return r.lineIntents()[pos.Line-1]
}
