// Package render turns a snapshot of intents into a complete frr.conf. It is pure: the same
// intents, in any order, give the same bytes.
//
// Package intents reads a snapshot from a file. To learn what a change takes, parse the Sources
// of two results with package frrconf, and compare them with package diffengine.
package render

import (
	"fmt"
	"maps"
	"slices"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/compose"
)

// Options are what a render depends on besides the intents. The zero value is the built-in
// templates alone.
type Options struct {
	// Templates each take the place of the built-in or earlier one of their name, such as
	// "neighbor.tmpl". One with a new name is there for others to include.
	Templates []frrconf.Source
	// Base is a hand-written frr.conf to merge in. Where both state a setting, the intents win.
	Base frrconf.Source
}

// A Result is a rendered frr.conf. Its secrets are real.
type Result struct {
	// Sources are the base config, if there is one, and what the templates made.
	Sources []frrconf.Source
	// Notes say in a line each which intents are not in full effect, and why.
	Notes []string
}

// Render renders a snapshot of normalized intents. An error in a template or in the base config
// has its name and line.
func Render(snapshot intents.Snapshot, options Options) (*Result, error) {
	composed, err := compose.Render(snapshot, compose.Options{Templates: options.Templates, Base: options.Base})
	if err != nil {
		return nil, err
	}
	result := &Result{Sources: composed.Sources}
	for _, key := range slices.SortedFunc(maps.Keys(composed.Held), intents.Key.Compare) {
		result.Notes = append(result.Notes, fmt.Sprintf("%s: %s", key, composed.Held[key].Reason))
	}
	return result, nil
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
