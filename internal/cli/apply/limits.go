package apply

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// Limits say how much a plan may disturb, by the name of each limit's flag. A missing one allows anything.
type Limits map[string]int

const (
	maxResets = "max-resets"
	// limitPrefix starts the name of each limit's variable.
	limitPrefix = "NOVAROUTE_MAX_"
)

var movements = []diffengine.Movement{diffengine.RouteLost, diffengine.RouteGained, diffengine.RouteChanged}

func routeLimit(m diffengine.Movement) string { return "max-" + string(m) + "-routes" }

func variableOf(flag string) string {
	return "NOVAROUTE_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// AddFlags adds a flag for each limit.
func (l Limits) AddFlags(flags *pflag.FlagSet) {
	add := func(name, what string) {
		usage := fmt.Sprintf("send nothing unless at most `N` %s (or set %s)", what, variableOf(name))
		flags.Func(name, usage, func(text string) error { return l.set(name, text) })
	}
	add(maxResets, "BGP sessions and IGP adjacencies go down")
	for _, m := range movements {
		add(routeLimit(m), "prefixes are "+string(m))
	}
}

// set keeps the lower of two values, so that a second one never loosens a limit.
func (l Limits) set(name, text string) error {
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return errors.New("give a whole number, 0 or more")
	}
	if earlier, given := l[name]; !given || int(n) < earlier {
		l[name] = int(n)
	}
	return nil
}

// ReadEnvironment adds the limits that no flag has set. An empty or misspelled variable is an error,
// since it was meant to guard something.
func (l Limits) ReadEnvironment() error {
	names := map[string]string{variableOf(maxResets): maxResets}
	for _, m := range movements {
		names[variableOf(routeLimit(m))] = routeLimit(m)
	}
	for _, setting := range os.Environ() {
		variable, text, _ := strings.Cut(setting, "=")
		name, known := names[variable]
		_, given := l[name]
		switch {
		case !strings.HasPrefix(variable, limitPrefix), given:
		case !known:
			return fmt.Errorf("%s is set, and is no limit: see --help", variable)
		case l.set(name, text) != nil:
			return fmt.Errorf("%s is %q, and not a whole number, 0 or more", variable, text)
		}
	}
	return nil
}

// Check returns an error unless a plan that leads to a config is known to keep the limits.
func (l Limits) Check(impact diffengine.Impact, desired *frrconf.Config) error {
	var errs []error
	judge := func(name string, count int, what, doubt string) {
		switch limit, given := l[name]; {
		case !given:
		case count > limit:
			errs = append(errs, fmt.Errorf("the plan passes --%s %d, with %d: %s", name, limit, count, what))
		case doubt != "":
			errs = append(errs, fmt.Errorf("the plan is not known to keep --%s %d: %s", name, limit, doubt))
		}
	}
	var down []string
	for _, d := range slices.Concat(impact.Resets, impact.Adjacencies) {
		down = append(down, d.Subject)
	}
	judge(maxResets, len(down), firstFew(down), doubtOfResets(impact, down, desired))

	doubt := doubtOfRoutes(impact)
	if _, allowed := l[maxResets]; doubt == "" && down != nil && !allowed {
		doubt = "routes go and come back with the " + down[0] + ", and no --" + maxResets + " allows that"
	}
	for _, m := range movements {
		var prefixes []string
		for _, route := range slices.Concat(impact.Routes, impact.Deferred) {
			if route.Change == m {
				prefixes = append(prefixes, route.Prefix.String()+" at "+route.At)
			}
		}
		judge(routeLimit(m), impact.PrefixesMoved(m), firstFew(prefixes), doubt)
	}
	if errs == nil {
		return nil
	}
	return errors.Join(append(errs, errors.New("nothing was sent"))...)
}

func firstFew(items []string) string {
	const few = 3
	if len(items) > few {
		return strings.Join(items[:few], ", ") + ", ..."
	}
	return strings.Join(items, ", ")
}

// doubtOfRoutes says why other routes may move than an impact lists, or returns "".
func doubtOfRoutes(impact diffengine.Impact) string {
	switch c := impact.Coverage; {
	case impact.Unknown != nil:
		return fmt.Sprintf("the effect of %q is not known", impact.Unknown[0])
	case impact.RoutesKnown(), !mayMoveRoutes(impact) && len(impact.Resets)+len(impact.Adjacencies) == 0:
		return ""
	case c == nil:
		return "only a running router can tell which routes move"
	case c.Failure != "":
		return "the routes that move were not worked out: " + c.Failure
	case c.Sampled:
		return fmt.Sprintf("only %d of the router's %d BGP routes were tried", c.Tried, c.Held)
	}
	return strings.TrimSuffix(impact.Coverage.Gaps[0].Reason, ".")
}

func mayMoveRoutes(impact diffengine.Impact) bool {
	return len(impact.Routing)+len(impact.Announced)+len(impact.Changed)+len(impact.Withdrawn) > 0
}

// doubtOfResets says why more may go down than an impact names, or returns "".
func doubtOfResets(impact diffengine.Impact, down []string, desired *frrconf.Config) string {
	for _, subject := range down {
		if phrase.Fits("... dynamic neighbors ...", subject) || phrase.Fits("... on the interfaces ...", subject) {
			return "the config does not tell how many are behind " + strconv.Quote(subject)
		}
	}
	doubt := doubtOfRoutes(impact)
	if impact.Unknown != nil {
		return doubt
	}
	if doubt == "" || len(impact.Routing)+len(impact.Withdrawn)+len(impact.Changed)+len(down) == 0 {
		return ""
	}
	if line := restsOnRoutes(desired); line != "" {
		return fmt.Sprintf("with %q a session may fall as routes move, and %s", line, doubt)
	}
	return ""
}

// fragile has the lines by which a session depends on a route to its neighbor, or on how many routes come.
var fragile = phrase.Table{
	{Pattern: "neighbor * ebgp-multihop|ttl-security|disable-connected-check|update-source|maximum-prefix ..."},
	{Pattern: "neighbor * remote-as internal|auto"},
}

// restsOnRoutes returns the first such line, or "".
func restsOnRoutes(config *frrconf.Config) string {
	for blocks, line := range config.All() {
		if len(blocks) == 0 || !strings.HasPrefix(line.Text, "neighbor ") || strings.Contains(line.Text, " warning-only") {
			continue
		}
		own := phrase.Match("router bgp * ...", blocks[0])
		if own != nil && (fragile.Has(line.Text) || phrase.Fits("neighbor * remote-as "+own[1], line.Text)) {
			return line.Text
		}
	}
	return ""
}

// CheckLimits returns an error unless the way to a target is known to keep the run's limits.
func (r *Run) CheckLimits(ctx context.Context, target *Target) error {
	if len(r.options.Limits) == 0 {
		return nil
	}
	plan, desired, _ := r.Plan(target)
	if plan.Empty() {
		return nil
	}
	impact := r.Impact(ctx, target)
	target.allowed = slices.Concat(impact.Resets, impact.Adjacencies)
	return r.options.Limits.Check(impact, desired)
}

// checkSequel is for the commands that FRR turns out to need beyond the plan. The limits were not checked
// for those, so they may take down only what the plan did.
func (r *Run) checkSequel(state *frr.State, target *Target, sequel diffengine.Plan) error {
	sequel.Commands = slices.DeleteFunc(slices.Clone(sequel.Commands), func(c diffengine.Command) bool { return !slices.ContainsFunc(c.Daemons, state.Runs) })
	if len(r.options.Limits) == 0 || sequel.Empty() {
		return nil
	}
	_, desired := target.First(state)
	impact := diffengine.Assess(state.Config, desired, sequel)
	for _, d := range slices.Concat(impact.Resets, impact.Adjacencies) {
		if !slices.ContainsFunc(target.allowed, func(allowed diffengine.Disturbance) bool { return allowed.Subject == d.Subject }) {
			impact.Unknown = append(impact.Unknown, d.Cause)
		}
	}
	if impact.Unknown != nil {
		return fmt.Errorf("FRR needs more than the plan, and %q is not known to keep the limits", impact.Unknown[0])
	}
	return nil
}
