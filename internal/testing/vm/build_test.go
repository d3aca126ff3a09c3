//go:build vm

package vm

import (
	"os"
	"os/exec"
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

// built holds the folders of the share that this run has built.
var built = map[string]bool{}

// buildOnce returns a folder of the share, which the first caller fills.
func buildOnce(t *testing.T, name string, build func(dist string)) string {
	t.Helper()
	dist := filepath.Join(theMachine.share, name)
	if !built[name] {
		kubetest.Must(t, os.RemoveAll(dist))
		kubetest.Must(t, os.Mkdir(dist, 0o755))
		build(dist)
		built[name] = true
	}
	return dist
}

// buildPackages puts the checkout's packages in /share/dist.
func buildPackages(t *testing.T) string {
	t.Helper()
	return buildOnce(t, "dist", func(dist string) {
		kubetest.Run(t, "make", "deb", "DEB_ARCHS=amd64", "VERSION="+version, "DIST="+dist)
	})
}

// buildReleasedPackage puts the released commit's package in /share/released.
func buildReleasedPackage(t *testing.T) {
	t.Helper()
	buildOnce(t, "released", func(dist string) {
		source := t.TempDir()
		kubetest.Run(t, "bash", "-c", `set -o pipefail; git archive "$0" | tar -x -C "$1"`, releasedCommit, source)
		kubetest.Run(t, "make", "-C", source, "deb", "DEB_ARCHS=amd64", "VERSION=v0.0.1", "DIST="+dist)
	})
}

// buildImages puts the checkout's images in /share/images, with those of FRR and of the pods' sandbox.
func buildImages(t *testing.T) {
	t.Helper()
	buildOnce(t, "images", func(dist string) {
		kubetest.Run(t, "make", "image", "IMAGE_ARCH=amd64", "VERSION="+version, "IMAGE_REPOSITORY="+repository, "DIST="+dist)
		kubetest.Run(t, "cp", "--preserve=timestamps", filepath.Join(*home, "frr.tar"), filepath.Join(*home, "pause.tar"), dist)
	})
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
	var output strings.Builder
	lintian := exec.Command("bash", "-c", `lintian --allow-root --fail-on error,warning "$0"/*.deb`, buildPackages(t))
	lintian.Stdout, lintian.Stderr = &output, &output
	kubetest.Must(t, lintian.Start())
	t.Parallel() // The guest's tests go on meanwhile.
	if err := lintian.Wait(); err != nil {
		t.Errorf("%v\n%s", err, &output)
	}
}
