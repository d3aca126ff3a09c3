package apply

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"

	"github.com/hashicorp/go-multierror"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/text/textfile"
)

// ReadFile reads a config that FRR is to be made equal to. It refuses one that would do harm by mistake.
func ReadFile(path string) (frrconf.Source, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return frrconf.Source{}, err
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return frrconf.Source{}, fmt.Errorf("%s is empty", path)
	}
	file := frrconf.Source{Name: path, Text: text}
	return file, RefuseMask(file)
}

// RefuseMask returns an error if a config has a masked secret, which must not reach FRR.
func RefuseMask(file frrconf.Source) error {
	number := 0
	for line := range bytes.Lines(file.Text) {
		number++
		if start := bytes.TrimSpace(line); frrconf.Masked(string(line)) && start[0] != '!' && start[0] != '#' {
			return fmt.Errorf("%s:%d: the line has a masked secret in place of the real one", file.Name, number)
		}
	}
	return nil
}

// Desired parses a file for the FRR that runs a config. The file takes over how that FRR was
// started, unless it says otherwise: its profile, and the VRFs that are network namespaces.
func Desired(running *frrconf.Config, files ...frrconf.Source) (*frrconf.Config, error) {
	started := running.Filter(func(blocks []string, line *frrconf.Line) bool {
		return line.Key() == "frr defaults" || line.Key() == "netns"
	})
	return frrconf.Parse(running.Version(), append([]frrconf.Source{{Name: "running", Text: []byte(started.String())}}, files...)...)
}

// CheckSyntax returns an error with each line of a file that FRR cannot parse. Only if some are outside
// our grammar does it start vtysh, which may be of a later release and know them.
func CheckSyntax(ctx context.Context, vtysh string, file frrconf.Source, desired *frrconf.Config) error {
	var unknown []*frrconf.Line
	for _, line := range desired.All() {
		if line.Unknown && line.Pos.File == file.Name {
			unknown = append(unknown, line)
		}
	}
	if unknown == nil {
		return nil
	}
	output, err := dryRun(ctx, vtysh, file.Text)
	if err == nil {
		return nil
	}
	named := map[int]bool{}
	for _, match := range regexp.MustCompile(`(?m)^line (\d+):`).FindAllSubmatch(output, -1) {
		number, _ := strconv.Atoi(string(match[1]))
		named[number] = true
	}
	all := &multierror.Error{ErrorFormat: func(errs []error) string { return errors.Join(errs...).Error() }}
	report := func(number int, text string) {
		all = multierror.Append(all, fmt.Errorf("%s:%d: FRR %s cannot parse %q", file.Name, number, desired.Version(), frrconf.Mask(text)))
	}
	number := 0
	for line := range bytes.Lines(file.Text) {
		number++
		if named[number] {
			report(number, string(bytes.TrimSpace(line)))
		}
	}
	for i := 0; len(named) == 0 && i < len(unknown); i++ {
		report(unknown[i].Pos.Line, unknown[i].Text)
	}
	return all
}

// dryRun gives vtysh the text as we decoded it, and not the file, which may be in UTF-16.
func dryRun(ctx context.Context, vtysh string, text []byte) ([]byte, error) {
	file, err := os.CreateTemp("", "novaroute-check")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	if _, err := file.Write(text); errors.Join(err, file.Close()) != nil {
		return nil, fmt.Errorf("cannot write %s", file.Name())
	}
	return exec.CommandContext(ctx, vtysh, "--dryrun", "-f", file.Name()).CombinedOutput()
}
