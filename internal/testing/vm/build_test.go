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

// version is what the checkout is built as.
const version = "v0.1.0"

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
