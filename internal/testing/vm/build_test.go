//go:build vm

package vm

import (
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
)

const (
	// releasedCommit is what an upgrade starts from.
	releasedCommit = "74187a2"
	// version is what the checkout is built as, as in the manual.
	version    = "v0.1.0"
	repository = "registry.example.com/net"
)

// scratch lasts as long as all tests.
var scratch string

func TestMain(m *testing.M) {
	var err error
	scratch, err = os.MkdirTemp("", "novaroute-vm")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

// packages returns the folder of the checkout's packages, which are built once.
func packages(t *testing.T) string {
	t.Helper()
	dist := filepath.Join(scratch, "dist")
	if _, err := os.Stat(dist); err != nil {
		kubetest.Run(t, "make", "deb", "DEB_ARCHS=amd64", "VERSION="+version, "DIST="+dist)
	}
	return dist
}

func buildReleasedPackage(t *testing.T, dist string) {
	t.Helper()
	source := t.TempDir()
	kubetest.Run(t, "bash", "-c", `set -o pipefail; git archive "$0" | tar -x -C "$1"`, releasedCommit, source)
	kubetest.Run(t, "make", "-C", source, "deb", "DEB_ARCHS=amd64", "VERSION=v0.0.1", "DIST="+dist)
}

func buildImages(t *testing.T, dist string) {
	t.Helper()
	kubetest.Must(t, os.Mkdir(dist, 0o755))
	kubetest.Run(t, "make", "image", "IMAGE_ARCH=amd64", "VERSION="+version, "IMAGE_REPOSITORY="+repository, "DIST="+dist)
	kubetest.Run(t, "cp", filepath.Join(*home, "frr.tar"), filepath.Join(*home, "pause.tar"), dist)
}

// example returns the first code block of a page of the manual that has a text in it.
func example(t *testing.T, page, text string) string {
	t.Helper()

	for _, block := range regexp.MustCompile("(?ms)^```\\w*\n(.*?)^```$").FindAllStringSubmatch(kubetest.ReadFile(t, "docs/"+page), -1) {
		if strings.Contains(block[1], text) {
			return block[1]
		}
	}
	t.Fatalf("%s has no example with %q", page, text)
	return ""
}

func TestLintian(t *testing.T) {
	kubetest.Run(t, "bash", "-c", `lintian --allow-root --fail-on error,warning "$0"/*.deb`, packages(t))
}

func TestWorkflows(t *testing.T) {
	bin := filepath.Join(*home, "conda/bin")
	kubetest.Run(t, filepath.Join(bin, "actionlint"), "-shellcheck", filepath.Join(bin, "shellcheck"))
}
