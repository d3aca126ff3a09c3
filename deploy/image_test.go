package deploy_test

import (
	"debug/elf"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"github.com/google/go-containerregistry/pkg/v1/validate"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
)

// release is the version that the tests' packages and images are built as.
const release = "v1.2.3-rc.1"

type image struct {
	config v1.Config
	files  string
}

func buildAgentImage(t *testing.T) image {
	t.Helper()
	dist := t.TempDir()
	kubetest.Run(t, "make", "image", "IMAGES=agent", "VERSION="+release, "DIST="+dist)
	built, err := tarball.ImageFromPath(filepath.Join(dist, "novaroute-agent_"+release+"_"+runtime.GOARCH+".tar"), nil)
	kubetest.Must(t, err)
	kubetest.Must(t, validate.Image(built))
	config, err := built.ConfigFile()
	kubetest.Must(t, err)

	files := t.TempDir()
	untar := exec.Command("tar", "-x", "-C", files)
	untar.Stdin = mutate.Extract(built)
	kubetest.Must(t, untar.Run())
	return image{config.Config, files}
}

// unpack returns a root folder for one container.
func (i image) unpack(t *testing.T) string {
	t.Helper()
	root := t.TempDir()
	kubetest.Run(t, "cp", "--archive", "--link", i.files+"/.", root)
	return root
}

func wantStatic(t *testing.T, program string, machine elf.Machine) {
	t.Helper()
	file, err := elf.Open(program)
	kubetest.Must(t, err)
	defer file.Close()
	if file.Machine != machine || slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		t.Errorf("%s is not a static program for %v", program, machine)
	}
}
