package converge

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/twin"
)

// Check has a twin of the installed FRR load a file, with no running FRR. It returns FRR's version, and
// faults if FRR does not take the file. An error means that FRR could not be asked.
func Check(ctx context.Context, vtysh string, file frrconf.Source) (version string, faults, err error) {
	installed, err := twin.Installed(ctx, vtysh)
	if err != nil {
		return "", nil, err
	}
	v, err := frrconf.ParseVersion(installed.Version)
	if err != nil {
		return "", nil, err
	}
	stated, err := frrconf.Parse(v, file)
	if err != nil {
		return installed.Version, err, nil
	}
	copied, err := twin.StartFor(ctx, vtysh, installed, stated)
	if err != nil {
		return "", nil, fmt.Errorf("no twin of FRR can be started: %w", err)
	}
	defer copied.Close()
	before, err := copied.Running(ctx)
	if err != nil {
		return "", nil, err
	}
	m := meaning{refused: map[frrconf.Position]bool{}}
	output, err := m.load(copied, file, stated)
	if err != nil && !isEarlyExit(err) {
		return "", nil, err
	}
	faults = err
	number := 0
	for line := range bytes.Lines(file.Text) {
		number++
		if at := (frrconf.Position{File: file.Name, Line: number}); m.refused[at] {
			faults = errors.Join(faults, fmt.Errorf("%s: FRR %s refuses %q", at, installed.Version, frrconf.Mask(string(bytes.TrimSpace(line)))))
		}
	}
	// A daemon's own words come apart from vtysh's note of the line, and some refusals have only those.
	if words := daemonsWords(output); words != "" && (faults != nil || m.Partial) {
		faults = errors.Join(faults, fmt.Errorf("%s: FRR says: %s", file.Name, frrconf.Mask(words)))
	} else if m.Partial {
		faults = errors.Join(faults, fmt.Errorf("%s: FRR fails to load it", file.Name))
	}
	after, err := copied.Running(ctx)
	if err == nil {
		_, err = Ended(before, after)
	}
	return installed.Version, errors.Join(faults, err), nil
}

// daemonsWords returns vtysh's output without its own reports, which quote whole lines.
func daemonsWords(output string) string {
	own := regexp.MustCompile(`^(line \d+: |\[\d+\|\w+\] |Waiting for children|Configuration file\[|$)`)
	var words []string
	for line := range strings.Lines(output) {
		line = strings.TrimSpace(line)
		if !own.MatchString(line) && !slices.Contains(words, line) {
			words = append(words, line)
		}
	}
	return strings.Join(words, "\n")
}
