package twin

import (
	"context"
	"fmt"
	"maps"
	"os/exec"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// Installed asks vtysh which FRR is installed. None need be running.
func Installed(ctx context.Context, vtysh string) (frr.Build, error) {
	output, err := exec.CommandContext(ctx, vtysh, "--dryrun", "-c", "show version").Output()
	build := frr.BuildOf(string(output))
	if build.Version == "" {
		return build, fmt.Errorf("%s does not say its version: %w", vtysh, err)
	}
	return build, nil
}

// modulesFor has the lines that a daemon takes only with a module.
var modulesFor = map[string]phrase.Table{
	"bgpd":  {{Pattern: "rpki ...", Template: "rpki"}, {Pattern: "match rpki *", Template: "rpki"}, {Pattern: "bmp ...", Template: "bmp"}},
	"pathd": {{Pattern: "pcep", Template: "pathd_pcep"}},
	"zebra": {{Pattern: "fpm connection ...", Template: "fpm"}, {Pattern: "fpm ...", Template: "dplane_fpm_nl"}},
}

// StartFor starts a twin of an installed FRR with the daemons, modules and interfaces that a config needs.
func StartFor(ctx context.Context, vtysh string, build frr.Build, config *frrconf.Config) (*Twin, error) {
	s, err := newSetup(vtysh, build)
	if err != nil {
		return nil, err
	}
	args := map[string][]string{"zebra": nil}
	if _, err := findDaemon("mgmtd", s.Vtysh); err == nil {
		args["mgmtd"] = nil
	}
	for blocks, line := range config.All() {
		name := daemonFor(diffengine.Command{Blocks: blocks, Text: line.Text, Daemons: line.Daemons()})
		if name != "" && args[name] == nil {
			args[name] = []string{}
		}
		if module, parts := modulesFor[name].Find(line.Text); parts != nil && !slices.Contains(args[name], module) {
			args[name] = append(args[name], "-M", module)
		}
		if line.Kind() == "interface" {
			s.addLink(strings.Fields(line.Text)[1], line)
		}
	}
	for _, name := range slices.Concat(frrconf.Daemons(), slices.Sorted(maps.Keys(args))) {
		if moreArgs, needed := args[name]; needed {
			delete(args, name)
			if err := s.addDaemon(name, moreArgs); err != nil {
				return nil, err
			}
		}
	}
	return start(ctx, s, build.Version)
}

// daemonFor returns the daemon that has to run for a line to be checked, or "" if any will do.
func daemonFor(c diffengine.Command) string {
	switch {
	case phrase.Fits("router ospf # ...", c.String()):
		return "ospfd-" + strings.Fields(c.String())[2]
	case slices.Equal(c.Daemons, []string{"mgmtd"}):
		return frr.ManagedFor(c)
	case len(c.Daemons) == 1:
		return c.Daemons[0]
	}
	return ""
}

// addLink makes up an interface of a kind that takes the lines of its block.
func (s *setup) addLink(name string, block *frrconf.Line) {
	const maxName = 15
	if name == "lo" || len(name) > maxName || strings.ContainsAny(name, "/:") {
		return
	}
	l := link{Name: name, Up: true}
	if slices.ContainsFunc(block.Lines, func(line *frrconf.Line) bool { return strings.HasPrefix(line.Text, "evpn mh es-") }) {
		l.Kind = "bond"
	}
	s.Links = append(s.Links, l)
}
