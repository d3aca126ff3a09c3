// Command mkimage builds a stage of deploy/Dockerfile without Docker, as an archive that
// `docker load`, `ctr images import`, crane and skopeo read. The same source gives the same bytes.
package main

import (
	"archive/tar"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/google/go-containerregistry/pkg/name"
	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"github.com/spf13/pflag"

	"github.com/novaroute/novaroute/internal/text/textfile"
)

const dockerfile = "deploy/Dockerfile"

type options struct {
	target, arch, ldflags, tag, output string
}

func main() {
	var opts options
	pflag.StringVar(&opts.target, "target", "agent", "stage of the Dockerfile")
	pflag.StringVar(&opts.arch, "arch", runtime.GOARCH, "architecture")
	pflag.StringVar(&opts.ldflags, "ldflags", "", "flags for the Go linker")
	pflag.StringVar(&opts.tag, "tag", "", "the image's name and tag")
	pflag.StringVar(&opts.output, "output", "", "file to write")
	pflag.Parse()
	if err := run(opts); err != nil {
		fmt.Fprintln(os.Stderr, "mkimage:", err)
		os.Exit(1)
	}
}

func run(opts options) error {
	tag, err := name.NewTag(opts.tag)
	if err != nil {
		return err
	}
	text, err := textfile.Read(dockerfile)
	if err != nil {
		return err
	}
	stage, err := readStage(string(text), opts.target)
	if err != nil {
		return fmt.Errorf("%s: %w", dockerfile, err)
	}
	layer, err := buildLayer(stage.programs, opts)
	if err != nil {
		return err
	}
	image, err := mutate.ConfigFile(empty.Image, &v1.ConfigFile{
		OS: "linux", Architecture: opts.arch, Config: stage.config, RootFS: v1.RootFS{Type: "layers"},
	})
	if err != nil {
		return err
	}
	if image, err = mutate.AppendLayers(image, layer); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(opts.output), 0o755); err != nil {
		return err
	}
	if err := tarball.WriteToFile(opts.output, tag, image); err != nil {
		return err
	}
	fmt.Printf("%s holds %s\n", opts.output, tag)
	return nil
}

func buildLayer(programs []program, opts options) (v1.Layer, error) {
	bin, err := os.MkdirTemp("", "mkimage")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(bin)

	build := exec.Command("go", "build", "-trimpath", "-ldflags", opts.ldflags, "-o", bin+"/")
	for _, p := range programs {
		build.Args = append(build.Args, "./cmd/"+p.name)
	}
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS=linux", "GOARCH="+opts.arch)
	build.Stderr = os.Stderr
	if err := build.Run(); err != nil {
		return nil, fmt.Errorf("go build: %w", err)
	}

	var archive bytes.Buffer
	if err := writeTar(&archive, bin, programs); err != nil {
		return nil, err
	}
	return tarball.LayerFromOpener(func() (io.ReadCloser, error) {
		return io.NopCloser(bytes.NewReader(archive.Bytes())), nil
	}, tarball.WithCompressedCaching)
}

// writeTar leaves out times and owners, which differ from build to build.
func writeTar(out io.Writer, bin string, programs []program) error {
	archive := tar.NewWriter(out)
	written := map[string]bool{}
	for _, p := range programs {
		dir := ""
		for part := range strings.FieldsFuncSeq(p.dir, func(r rune) bool { return r == '/' }) {
			dir += part + "/"
			if !written[dir] {
				written[dir] = true
				if err := archive.WriteHeader(&tar.Header{Typeflag: tar.TypeDir, Name: dir, Mode: 0o755}); err != nil {
					return err
				}
			}
		}
		data, err := os.ReadFile(filepath.Join(bin, p.name))
		if err != nil {
			return err
		}
		if err := archive.WriteHeader(&tar.Header{Name: dir + p.name, Mode: 0o755, Size: int64(len(data))}); err != nil {
			return err
		}
		if _, err := archive.Write(data); err != nil {
			return err
		}
	}
	return archive.Close()
}
