package lab

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync"
)

// Version is a release of FRR, such as "10.3".
type Version string

// The releases in Debian 12 and 13. That of Debian testing moves on, so see [Newest].
const (
	FRR8  Version = "8.4"
	FRR10 Version = "10.3"
)

func (v Version) String() string { return string(v) }

// From reports whether v is the given release or a later one.
func (v Version) From(major, minor int) bool {
	var ownMajor, ownMinor int
	_, _ = fmt.Sscanf(string(v), "%d.%d", &ownMajor, &ownMinor)
	return ownMajor > major || ownMajor == major && ownMinor >= minor
}

// Versions lists the releases that tests run on: Debian's three, oldest first. If NOVAROUTE_LAB_FRR
// names the prefixes of other installations, with colons between, it lists those instead.
func Versions() []Version { return installations().tested }

// Newest returns the release of Debian testing.
func Newest() Version { return installations().newest }

// installation is where one FRR is.
type installation struct {
	bin, daemons string // the folders of vtysh and of the daemons
	root         string // where its packages are unpacked, if it is Debian's
}

func (i installation) unpacked(pattern string) (paths []string) {
	if i.root != "" {
		paths, _ = filepath.Glob(filepath.Join(i.root, pattern))
	}
	return paths
}

// home is where setup.sh put the programs.
func home() string {
	return filepath.Join(cmp.Or(os.Getenv("NOVAROUTE_LAB_CACHE"), "/var/cache/novaroute-lab"), "v3")
}

func toolsDir() string { return filepath.Join(home(), "tools") }

type inventory struct {
	byVersion map[Version]installation
	tested    []Version
	newest    Version
	err       error
}

var installations = sync.OnceValue(func() inventory {
	found := inventory{byVersion: map[Version]installation{}}
	for _, suite := range []string{"bookworm", "trixie", "forky"} {
		dir := filepath.Join(home(), suite+".frr")
		found.newest = found.add(installation{filepath.Join(dir, "bin"), filepath.Join(dir, "frr"), filepath.Join(home(), suite)})
	}
	for i, prefix := range filepath.SplitList(os.Getenv("NOVAROUTE_LAB_FRR")) {
		if i == 0 {
			found.tested = nil
		}
		found.add(installation{bin: folderOf("vtysh", prefix), daemons: folderOf("zebra", prefix)})
	}
	return found
})

func folderOf(program, prefix string) string {
	for _, dir := range []string{"bin", "sbin", "lib/frr", "libexec/frr"} {
		if _, err := os.Stat(filepath.Join(prefix, dir, program)); err == nil {
			return filepath.Join(prefix, dir)
		}
	}
	return prefix
}

// add asks an installation for its version.
func (found *inventory) add(frr installation) Version {
	zebra := filepath.Join(frr.daemons, "zebra")
	output, err := exec.Command(zebra, "--version").Output()
	match := regexp.MustCompile(`version (\d+\.\d+)`).FindSubmatch(output)
	if match == nil {
		found.err = errors.Join(found.err, fmt.Errorf("%s does not say its version: %w", zebra, err))
		return ""
	}
	v := Version(match[1])
	found.byVersion[v], found.tested = frr, append(found.tested, v)
	return v
}

// Available says why the lab cannot run here, or returns nil.
func Available() error {
	if os.Geteuid() != 0 {
		return errors.New("the lab needs root to create namespaces")
	}
	if _, err := os.Stat(filepath.Join(home(), "ready")); err != nil {
		return errors.New("the lab is not set up: run `make lab`")
	}
	return installations().err
}

// Require skips a test that cannot have the lab, or fails it when CI is set.
// Everything that starts a router calls it.
func Require(t T) {
	t.Helper()
	err := Available()
	if err == nil {
		return
	}
	if test, ok := t.(interface{ Skipf(string, ...any) }); ok && os.Getenv("CI") == "" {
		test.Skipf("%v", err)
	}
	t.Fatalf("%v", err)
}
