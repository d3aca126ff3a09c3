package twin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vishvananda/netlink"

	"github.com/novaroute/novaroute/internal/frr"
)

// setup is what a twin's first process has to know of the live FRR and its machine.
type setup struct {
	Vtysh   string
	Daemons []daemon // in the order to start them
	// Private has the folders in which FRR keeps its files, and Sockets all sockets that have a path.
	Private, Sockets []string
	VtyGroup         string
	Links            []link
	// Wired is set if the links lead to a far side, from which neighbors can call.
	Wired bool

	far *farSide
}

type daemon struct {
	Name, Program string
	Args          []string
}

// link is an interface. What FRR makes of some lines depends on its kind, or on its VRF.
type link struct {
	Name, Kind, Master string
	Table              uint32
	Up, Running        bool
	Addresses          []netip.Prefix
}

func setupFor(ctx context.Context, live *frr.Client, state *frr.State, configs string, wired bool) (s setup, err error) {
	for _, line := range state.Config.All() {
		if line.Key() == "netns" {
			return s, errors.New("the VRFs are network namespaces")
		}
	}
	build, err := live.Build(ctx, state)
	if err != nil {
		return s, err
	}
	if s, err = newSetup(live.VtyshPath(), build); err != nil {
		return s, err
	}
	for _, name := range state.Daemons {
		if err := s.addDaemon(name, liveOptions(live, name)); err != nil {
			return s, err
		}
	}
	s.Wired = wired
	s.Links, err = linksNamedIn(state.Text+"\n"+configs, wired)
	return s, err
}

func newSetup(vtysh string, build frr.Build) (setup, error) {
	path, err := exec.LookPath(vtysh)
	if err != nil {
		return setup{}, errors.New("vtysh is not installed here")
	}
	return setup{Vtysh: path, Private: privateDirs(build), Sockets: machineSockets(), VtyGroup: flagValue(build, "--enable-vty-group")}, nil
}

// addDaemon also takes the name of an instance, such as "ospfd-1".
func (s *setup) addDaemon(name string, args []string) error {
	program, instance, _ := strings.Cut(name, "-")
	if instance != "" {
		args = append(args, "--instance", instance)
	}
	path, err := findDaemon(program, s.Vtysh)
	s.Daemons = append(s.Daemons, daemon{name, path, args})
	return err
}

// findDaemon does not ask the live daemon where its program is: that runs with fewer rights than we may.
func findDaemon(name, vtysh string) (string, error) {
	prefix := filepath.Dir(filepath.Dir(vtysh))
	for _, dir := range []string{"", prefix + "/lib/frr/", prefix + "/libexec/frr/", prefix + "/sbin/", "/usr/lib/frr/", "/usr/libexec/frr/"} {
		if path, err := exec.LookPath(dir + name); err == nil {
			return filepath.Abs(path)
		}
	}
	return "", fmt.Errorf("%s is not installed here", name)
}

// liveOptions returns those of a live daemon's options that bear on what a config means.
func liveOptions(live *frr.Client, name string) (args []string) {
	options, _ := live.StartOptions(name)
	for flag, value := range map[string]string{"--profile": options.Profile, "--ecmp": options.ECMP} {
		if value != "" {
			args = append(args, flag, value)
		}
	}
	for _, module := range options.Modules {
		args = append(args, "-M", module) // FRR loses the value of --module
	}
	return args
}

func flagValue(build frr.Build, name string) (value string) {
	for _, flag := range build.Flags {
		if rest, ok := strings.CutPrefix(flag, name+"="); ok {
			value = rest
		}
	}
	return value
}

// privateDirs returns the folders that a build may write to or read its config from.
// Before 10.0 its flags name FRR's own folders, and later the system's.
func privateDirs(build frr.Build) []string {
	prefix := cmp.Or(flagValue(build, "--prefix"), "/usr/local")
	dir := func(flag, usual string) string {
		return strings.ReplaceAll(cmp.Or(flagValue(build, flag), usual), "${prefix}", prefix)
	}
	etc, state := dir("--sysconfdir", prefix+"/etc"), dir("--localstatedir", prefix+"/var")
	dirs := []string{"/run", "/var/run", "/var/tmp", "/var/log", "/var/lib/frr", "/etc/frr",
		etc + "/frr", state + "/lib/frr", dir("--runstatedir", state+"/run")}
	for _, own := range []string{etc, state} {
		if strings.Contains(own, "frr") && !strings.HasPrefix(prefix, own) {
			dirs = append(dirs, own)
		}
	}
	return dirs
}

func machineSockets() (paths []string) {
	table, _ := os.ReadFile("/proc/net/unix")
	for line := range strings.Lines(string(table)) {
		if _, path, found := strings.Cut(strings.TrimSpace(line), " /"); found {
			paths = append(paths, "/"+path)
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

// linksNamedIn returns the machine's interfaces whose names are words of a text, after the VRFs that they are in.
// For a wired twin it adds those that have an address, since their subnets are routes.
func linksNamedIn(text string, wired bool) (links []link, err error) {
	all, err := netlink.LinkList()
	if err != nil && !errors.Is(err, netlink.ErrDumpInterrupted) {
		return nil, fmt.Errorf("listing the interfaces: %w", err)
	}
	named, vrfs := map[string]bool{}, map[int]string{}
	for word := range strings.FieldsSeq(text) {
		named[word] = true
	}
	for _, l := range all {
		if vrf, ok := l.(*netlink.Vrf); ok {
			vrfs[vrf.Index] = vrf.Name
			links = append(links, link{Name: vrf.Name, Kind: "vrf", Table: vrf.Table, Up: isUp(l)})
		}
	}
	addressed := map[int]bool{}
	if wired {
		addresses, _ := netlink.AddrList(nil, netlink.FAMILY_ALL)
		for _, address := range addresses {
			addressed[address.LinkIndex] = addressed[address.LinkIndex] || address.IP.IsGlobalUnicast()
		}
	}
	for _, l := range all {
		a := l.Attrs()
		if !named[a.Name] && !addressed[a.Index] && a.Name != "lo" || vrfs[a.Index] != "" {
			continue
		}
		own := link{Name: a.Name, Kind: l.Type(), Master: vrfs[a.MasterIndex], Up: isUp(l), Running: a.Flags&net.FlagRunning != 0}
		addresses, _ := netlink.AddrList(l, netlink.FAMILY_ALL)
		for _, address := range addresses {
			prefix, _ := netip.ParsePrefix(address.IPNet.String())
			if prefix.Addr().IsGlobalUnicast() || wired && prefix.Addr().IsLinkLocalUnicast() {
				own.Addresses = append(own.Addresses, prefix)
			}
		}
		links = append(links, own)
	}
	return links, nil
}

func isUp(l netlink.Link) bool { return l.Attrs().Flags&net.FlagUp != 0 }
