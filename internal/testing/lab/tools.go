package lab

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
)

var builds sync.Map // package folder to func() (string, error)

// Build compiles a program of this module, such as "cmd/novaroute-agent", once per process,
// and returns its path. The flags are for the go command.
func Build(t T, folder string, flags ...string) string {
	t.Helper()
	once, _ := builds.LoadOrStore(fmt.Sprint(folder, flags), sync.OnceValues(func() (string, error) { return build(folder, flags) }))
	path, err := once.(func() (string, error))()
	must(t, "build "+folder, err)
	return path
}

// build has `go run` name the program in Go's build cache. So test binaries share one link,
// and nothing is left to delete.
func build(folder string, flags []string) (string, error) {
	var path string
	// The first run links in a temporary folder and fills the cache; the second finds it there.
	for range 2 {
		var stderr strings.Builder
		cmd := exec.Command("go", "run", "-exec", "echo")
		cmd.Args = append(append(cmd.Args, flags...), "github.com/novaroute/novaroute/"+strings.TrimPrefix(folder, "./"))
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
