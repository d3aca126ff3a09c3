package compat

import (
	"flag"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const (
	root     = "../../.."
	releases = "testdata/releases"
)

var (
	record = flag.String("record", "", "record the checkout as the release of this `name`")

	programs = []string{"novaroute", "novaroute-agent", "novaroute-bridge", "novaroute-operator", "novaroute-test", "novaroutectl"}
	must     = agenttest.Must
)

func TestMain(m *testing.M) {
	flag.Parse()
	if *record != "" {
		err := lab.Available()
		if err == nil {
			// CopyFS overwrites nothing, so a release cannot be recorded twice.
			err = os.CopyFS(string(newRelease()), os.DirFS("testdata/input"))
		}
		if err != nil {
			log.Fatalf("cannot record %s: %v", *record, err)
		}
	}
	m.Run()
}

// A release is the folder of its recording.
type release string

// newRelease is the release that -record names.
func newRelease() release { return release(filepath.Join(releases, *record)) }

func (r release) path(name string) string { return filepath.Join(string(r), name) }

func (r release) read(t *testing.T, name string) string {
	t.Helper()
	return readFile(t, r.path(name))
}

func (r release) write(t *testing.T, name, text string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(r.path(name)), 0o755))
	must(t, os.WriteFile(r.path(name), []byte(text), 0o644))
}

// eachRelease runs check for every recorded release. With -record, it first has save write the new one.
func eachRelease(t *testing.T, save, check func(*testing.T, release)) {
	t.Helper()
	if *record != "" {
		save(t, newRelease())
	}
	folders, err := os.ReadDir(releases)
	must(t, err)
	for _, folder := range folders {
		t.Run(folder.Name(), func(t *testing.T) { check(t, release(filepath.Join(releases, folder.Name()))) })
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

// program prepares a built program. Its environment is empty, so the tester's own cannot reach a recording.
func program(t *testing.T, name string, args ...string) *exec.Cmd {
	t.Helper()
	command := exec.Command(lab.Build(t, "cmd/"+name), args...)
	command.Env = []string{}
	return command
}

// output runs a command that must succeed, and returns its standard output.
func output(t *testing.T, command *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	command.Stderr = &stderr
	stdout, err := command.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s%s", filepath.Base(command.Path), command.Args[1:], err, stdout, &stderr)
	}
	return string(stdout)
}
