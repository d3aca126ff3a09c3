package lab

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
)

// home is where setup.sh put the programs.
func home() string {
	return filepath.Join(cmp.Or(os.Getenv("NOVAROUTE_LAB_CACHE"), "/var/cache/novaroute-lab"), "v2")
}

var suites = map[Version]string{FRR8: "bookworm", FRR10: "trixie"}

func (v Version) dir(name string) string { return filepath.Join(home(), string(v), name) }

// Available says why the lab cannot run here, or returns nil.
func Available() error {
	if os.Geteuid() != 0 {
		return errors.New("the lab needs root to create namespaces")
	}
	if _, err := os.Stat(filepath.Join(home(), "ready")); err != nil {
		return errors.New("the lab is not set up: run `make lab`")
	}
	return nil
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

var builds sync.Map // package folder to func() (string, error)

// Build compiles a program of this module, such as "cmd/novaroute-agent", once per process,
// and returns its path.
func Build(t T, folder string) string {
	t.Helper()
	once, _ := builds.LoadOrStore(folder, sync.OnceValues(func() (string, error) { return build(folder) }))
	path, err := once.(func() (string, error))()
	must(t, "build "+folder, err)
	return path
}

// build has `go run` name the program in Go's build cache. So test binaries share one link,
// and nothing is left to delete.
func build(folder string) (string, error) {
	var path string
	// The first run links in a temporary folder and fills the cache; the second finds it there.
	for range 2 {
		var stderr strings.Builder
		cmd := exec.Command("go", "run", "-exec", "echo", "github.com/novaroute/novaroute/"+strings.TrimPrefix(folder, "./"))
		cmd.Stderr = &stderr
		out, err := cmd.Output()
		if err != nil {
			return "", fmt.Errorf("%w\n%s", err, &stderr)
		}
		path = strings.TrimSpace(string(out))
		if _, err := os.Stat(path); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("the build cache did not keep %s", path)
}
