package forecast

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/converge"
	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/frr/twin"
	"github.com/novaroute/novaroute/internal/text/lazy"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// A stage is the twin, with the neighbors that are played to it.
type stage struct {
	*study
	twin *twin.Twin
	show show.Func
	// hasOSPF is set if either config has OSPFv2 in the default VRF.
	hasOSPF bool
	// hasConditionalDefault is set if a default-originate has a route-map, which bgpd looks at seconds after a change.
	hasConditionalDefault bool
}

// unplayed has the lines that the twin does not get. Some would keep a played neighbor out,
// and the others only put off what happens all the same.
var unplayed = phrase.Table{
	{Pattern: "neighbor * password|bfd|advertisement-interval ..."}, {Pattern: "neighbor * timers delayopen ..."}, {Pattern: "bgp minimum-holdtime ..."},
	{Pattern: "coalesce-time|update-delay ..."}, {Pattern: "bgp update-delay|advertisement-delay ..."}, {Pattern: "... on-startup ..."},
	{Pattern: "timers throttle ..."}, {Pattern: "ip ospf bfd ..."},
}

func isPlayed(line string) bool { return !unplayed.Has(strings.TrimPrefix(line, "no ")) }

func played(config *frrconf.Config) *frrconf.Config {
	return config.Filter(func(_ []string, line *frrconf.Line) bool { return isPlayed(line.Text) })
}

func (s *study) startStage(ctx context.Context) (*stage, error) {
	configs := s.Running.String() + s.Desired.String()
	links := []string{configs}
	for _, n := range s.neighbors {
		links = append(links, n.call.Link)
	}
	for _, route := range s.foreign {
		for _, hop := range route.Hops {
			links = append(links, hop.Link)
		}
	}
	copied, err := twin.StartWired(ctx, s.Client, s.State, links...)
	if err != nil {
		return nil, fmt.Errorf("no twin of FRR can be started: %w", err)
	}
	return &stage{study: s, twin: copied, show: copied.Show,
		hasOSPF:               strings.Contains(configs, "router ospf\n") && slices.Contains(s.State.Daemons, "ospfd"),
		hasConditionalDefault: strings.Contains(configs, " default-originate route-map ")}, nil
}

func (st *stage) close() {
	st.twin.Close()
	for _, n := range st.neighbors {
		n.hangUp()
	}
}

func (st *stage) load(ctx context.Context) error {
	var routes []twin.Route
	for _, route := range st.foreign {
		routes = append(routes, route.Route)
	}
	if err := st.twin.AddRoutes(routes); err != nil {
		return err
	}
	running := played(st.Running)
	loaded, err := converge.Copy(ctx, st.twin, st.State, func(now *frr.State, _ converge.Pass) diffengine.Plan {
		return withoutPauses(diffengine.Diff(now.Config, running))
	})
	if err != nil {
		return err
	}
	return st.hurry(ctx, loaded.Config)
}

// withoutPauses leaves out the waits and holds, which only keep routes as they are on the way. It also takes a
// small plan out of its commits, since bgpd holds new sessions back for seconds after one.
func withoutPauses(plan diffengine.Plan) diffengine.Plan {
	const worthACommit = 200
	batched := 0
	for _, c := range plan.Commands {
		if c.Batch != 0 && slices.Contains(c.Daemons, "bgpd") {
			batched++
		}
	}
	for i, c := range plan.Commands {
		plan.Commands[i].Wait, plan.Commands[i].Hold = 0, false
		if batched < worthACommit && slices.Contains(c.Daemons, "bgpd") {
			plan.Commands[i].Batch = 0
		}
	}
	return plan
}

// hurry takes away the pauses with which FRR gathers its work.
func (st *stage) hurry(ctx context.Context, config *frrconf.Config) error {
	var plan diffengine.Plan
	for _, line := range config.Root().Lines {
		if isDefaultInstance(line.Text) {
			plan.Commands = append(plan.Commands, diffengine.Command{Blocks: []string{line.Text}, Text: "coalesce-time 0", Daemons: []string{"bgpd"}})
		} else if line.Text == "router ospf" {
			plan.Commands = append(plan.Commands, diffengine.Command{Blocks: []string{line.Text}, Text: "timers throttle lsa all 0", Daemons: []string{"ospfd"}})
		}
	}
	_, err := st.twin.Apply(ctx, plan)
	return err
}

// sendPlan also sends what FRR needs beyond the plan, as a run on the live router does.
func (st *stage) sendPlan(ctx context.Context) error {
	desired := played(st.Desired)
	result, err := converge.Bring(ctx, st.twin, st.State, func(now *frr.State, pass converge.Pass) diffengine.Plan {
		plan := diffengine.Plan{Commands: slices.Clone(st.Plan.Commands)}
		if pass.Number > 0 {
			plan = diffengine.Diff(played(now.Config), desired)
		}
		plan.Commands = slices.DeleteFunc(plan.Commands, func(c diffengine.Command) bool { return !isPlayed(lineOf(c)) || !st.isInPlan(c) })
		return withoutPauses(plan)
	})
	if err != nil {
		return err
	}
	for _, f := range result.Failures {
		if f.Cause == converge.Refused {
			return fmt.Errorf("in the twin, %s", f)
		}
	}
	return st.hurry(ctx, result.State.Config)
}

// isInPlan reports whether the plan has commands for a daemon that takes this one. It may be for one daemon only.
func (st *stage) isInPlan(c diffengine.Command) bool {
	return slices.ContainsFunc(st.Plan.Commands, func(planned diffengine.Command) bool {
		return slices.ContainsFunc(planned.Daemons, func(daemon string) bool { return slices.Contains(c.Daemons, daemon) })
	})
}

// routine matches the timers that come round whatever happens, or that wait for a neighbor which is not played.
var routine = lazy.Regexp(`holdtime|connect|bgp_start|graceful|conditional_adv|wheel|rtadv|hello|wait_timer|walker|maxage|startup|` +
	`rpki|bmp|label|zclient|nhg|sweep|ls_ack|ls_upd|poll|gr_|fpm|dump|reuse|speed|ase_calc|spf`)

// horizon is beyond the longest pause after which FRR acts on a change.
const horizon = 6 * time.Second

// settle waits until no daemon works, has put off work, or has sent a neighbor anything, several times in a row.
// It does not go by the clock, so a busy machine only makes it slower.
func (st *stage) settle(ctx context.Context) error {
	const pause, enough = 4 * time.Millisecond, 3
	for quiet := 0; quiet < enough; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
		active := st.twin.Busy()
		for _, n := range st.neighbors {
			heard, err := n.listen()
			if err != nil {
				return err
			}
			active = active || heard
		}
		if !active {
			var err error
			if active, err = st.hasPutOffWork(ctx); err != nil {
				return err
			}
		}
		quiet++
		if active {
			quiet = 0
		}
	}
	return nil
}

func (st *stage) hasPutOffWork(ctx context.Context) (bool, error) {
	for _, daemon := range []string{"bgpd", "zebra", "ospfd"} {
		if !slices.Contains(st.State.Daemons, daemon) || daemon == "ospfd" && !st.hasOSPF {
			continue
		}
		timers, err := st.show.Timers(ctx, daemon)
		if err != nil {
			return false, fmt.Errorf("in the twin, %w", err)
		}
		for _, timer := range timers {
			if strings.HasSuffix(timer.Name, "route_map_update_timer") {
				return true, st.actOnRouteMaps(ctx, daemon)
			}
			if strings.Contains(timer.Name, "default_originate") && !st.hasConditionalDefault {
				continue
			}
			if timer.Due < horizon && !routine().MatchString(timer.Name) {
				return true, nil
			}
		}
	}
	return false, nil
}

// actOnRouteMaps has a daemon act on edited route-maps now, which it does when their delay is set to 0.
func (st *stage) actOnRouteMaps(ctx context.Context, daemon string) error {
	setting := strings.TrimSuffix(daemon, "d") + " route-map delay-timer "
	if daemon == "zebra" && st.State.Version.Major >= 10 {
		daemon = "mgmtd"
	}
	refusals, err := st.twin.Apply(ctx, diffengine.Plan{Commands: []diffengine.Command{
		{Text: setting + "0", Daemons: []string{daemon}}, {Text: setting + "5", Daemons: []string{daemon}},
	}})
	if refusals != nil {
		return errors.New("in the twin, " + refusals[0].String())
	}
	return err
}

// connect brings up every session that the twin accepts. One may rest on the routes of another,
// and the first call of an unnumbered neighbor only makes it known, so it goes on while that gets further.
func (st *stage) connect(ctx context.Context) error {
	const patience, maxFalls = 3, 4
	if err := st.settle(ctx); err != nil {
		return err
	}
	for vain := 0; vain < patience; vain++ {
		var called []*neighbor
		for _, n := range st.neighbors {
			if n.isUp() || n.cut || n.falls >= maxFalls {
				continue
			}
			n.hangUp()
			if link, err := st.twin.Trace(n.call); err != nil {
				return err
			} else if link == "" {
				continue
			}
			called = append(called, n)
			if socket, err := st.twin.Dial(n.call); err == nil {
				if err := n.open(socket); err != nil {
					return err
				}
			}
		}
		if called == nil {
			return nil
		}
		if err := st.settle(ctx); err != nil {
			return err
		}
		if slices.ContainsFunc(called, (*neighbor).isUp) {
			vain = -1
		}
	}
	return nil
}

// A scene is what the twin holds and has sent, at one time.
type scene struct {
	paths  show.Paths
	kernel map[netip.Prefix]twin.Route
	// got and links are by neighbor, for those whose session is up.
	got       map[string]map[netip.Prefix][]sent
	links     map[string]string
	summaries map[string]show.Summary
	ospf      map[netip.Prefix]string
	terms     map[string]show.OSPFTerms
	// sameRouterID is set if the twin has that of the router.
	sameRouterID bool
}

// glance returns a scene without the tables, which take long to read.
func (st *stage) glance(ctx context.Context) (sc *scene, err error) {
	sc = &scene{got: map[string]map[netip.Prefix][]sent{}, links: map[string]string{}}
	for _, n := range st.neighbors {
		if n.isUp() {
			sc.got[n.name] = maps.Clone(n.session.got)
			if sc.links[n.name], err = st.twin.Trace(n.call); err != nil {
				return nil, err
			}
		}
	}
	if st.State.Runs("bgpd") {
		if sc.summaries, err = st.show.Summaries(ctx); err != nil {
			return nil, err
		}
	}
	if st.hasOSPF {
		if sc.ospf, err = st.show.OSPFOriginated(ctx); err == nil {
			sc.terms, err = st.show.OSPFTerms(ctx)
		}
	}
	return sc, err
}

func (st *stage) look(ctx context.Context) (*scene, error) {
	sc, err := st.glance(ctx)
	if err != nil {
		return nil, err
	}
	routes, err := st.twin.Routes()
	sc.kernel = make(map[netip.Prefix]twin.Route, len(routes))
	for _, route := range routes {
		if other, found := sc.kernel[route.Prefix]; !found || route.Priority < other.Priority {
			sc.kernel[route.Prefix] = route
		}
	}
	if err == nil && st.State.Runs("bgpd") {
		sc.paths, err = wholeTable(ctx, st.show)
	}
	return sc, err
}
