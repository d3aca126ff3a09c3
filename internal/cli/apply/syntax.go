package apply

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"

	"github.com/hashicorp/go-multierror"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/text/transcript"
)

// CheckSyntax returns a file without the lines that FRR cannot parse, and an error that names each.
// Only if some are outside our grammar does it start vtysh, which may be of a later release and know them.
func CheckSyntax(ctx context.Context, vtysh string, file frrconf.Source, parsed *frrconf.Config) (frrconf.Source, error) {
	var unknown []int
	for _, line := range parsed.All() {
		if line.Unknown && line.Pos.File == file.Name {
			unknown = append(unknown, line.Pos.Line)
		}
	}
	if unknown == nil {
		return file, nil
	}
	file.Text = transcript.Blank(file.Text, func(_ int, line []byte) bool { return transcript.IsSessionText(line) })
	output, err := dryRun(ctx, vtysh, file.Text)
	if err == nil {
		return file, nil
	}
	var named []int
	for _, match := range regexp.MustCompile(`(?m)^line (\d+):`).FindAllSubmatch(output, -1) {
		number, _ := strconv.Atoi(string(match[1]))
		named = append(named, number)
	}
	if named == nil {
		named = unknown
	}
	slices.Sort(named)
	all := &multierror.Error{ErrorFormat: func(errs []error) string { return errors.Join(errs...).Error() }}
	file.Text = transcript.Blank(file.Text, func(number int, line []byte) bool {
		_, isNamed := slices.BinarySearch(named, number)
		if isNamed {
			all = multierror.Append(all, fmt.Errorf("%s:%d: FRR %s cannot parse %q", file.Name, number, parsed.Version(), frrconf.Mask(string(bytes.TrimSpace(line)))))
		}
		return isNamed
	})
	return file, all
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
