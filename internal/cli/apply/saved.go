package apply

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
)

const (
	savedFormat  = "novaroute-plan"
	savedVersion = 1
)

// SavedPlan is a plan that is bound to the running config that it was made for. It holds secrets.
type SavedPlan struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	// Running is the Fingerprint of the config to start from.
	Running  string   `json:"running_sha256"`
	Commands []string `json:"commands"`
	// Desired is what FRR is compared with afterwards. A config need not be UTF-8, so it is bytes.
	Desired []byte `json:"desired"`
}

// ErrChanged means that FRR no longer runs the config that a plan was made for.
var ErrChanged = errors.New("the router's config has changed since the plan was made, so nothing was sent")

// Fingerprint is the same for two readings of a config that has not changed.
func Fingerprint(running *frrconf.Config) string {
	hash := sha256.New()
	_, _ = fmt.Fprintln(hash, running.Version())
	for blocks, line := range running.All() {
		if len(line.Daemons()) > 0 {
			_, _ = fmt.Fprintln(hash, len(blocks), line.Text, line.Lacking())
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// Save returns the text of a saved plan.
func Save(running *frrconf.Config, desired []frrconf.Source, plan diffengine.Plan) ([]byte, error) {
	saved := SavedPlan{Format: savedFormat, Version: savedVersion, Running: Fingerprint(running), Commands: linesOf(plan)}
	for _, source := range desired {
		saved.Desired = fmt.Appendf(saved.Desired, "%s\nend\n", source.Text)
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(saved)
	return text.Bytes(), err
}

// linesOf gives a plan's lines as JSON keeps them.
func linesOf(plan diffengine.Plan) []string {
	lines := []string{}
	plan.Script(func(line string, _ int) { lines = append(lines, strings.ToValidUTF8(line, "\uFFFD")) })
	return lines
}

// IsSaved reports whether a file is meant as a saved plan: no frr.conf starts with a brace.
func IsSaved(file frrconf.Source) bool {
	return bytes.HasPrefix(bytes.TrimSpace(file.Text), []byte("{"))
}

// ParseSaved reads what Save wrote.
func ParseSaved(file frrconf.Source) (*SavedPlan, error) {
	var saved SavedPlan
	// The error is left out, since it may quote a secret.
	err := json.Unmarshal(file.Text, &saved)
	switch {
	case saved.Format == savedFormat && saved.Version > savedVersion:
		return nil, fmt.Errorf("%s: version %d needs a newer NovaRoute; this one reads up to %d", file.Name, saved.Version, savedVersion)
	case err != nil, saved.Format != savedFormat, saved.Version != savedVersion, saved.Running == "", len(saved.Desired) == 0:
		return nil, fmt.Errorf("%s is not a whole plan as `novaroute diff --out` saves it (intents are given with -f)", file.Name)
	}
	return &saved, nil
}

// Check returns an error unless a plan, made anew from running to s.Desired, is the saved one.
// So what is shown and sent never comes from the file's own list of commands.
// The order may differ, since the release that saved the plan may have known a less safe one.
func (s *SavedPlan) Check(running *frrconf.Config, plan diffengine.Plan) error {
	switch {
	case Fingerprint(running) != s.Running:
		return ErrChanged
	case !slices.Equal(inAnyOrder(linesOf(plan)), inAnyOrder(s.Commands)):
		return errors.New("the saved commands are not those that are needed now, so nothing was sent: " +
			"the file was edited, a daemon has started or stopped, or another release of NovaRoute made it")
	}
	return nil
}

// inAnyOrder returns each line of a plan once, after its blocks, and without those that only leave a block.
func inAnyOrder(lines []string) (paths []string) {
	var blocks []string
	for _, line := range lines {
		text := strings.TrimLeft(line, " ")
		blocks = append(blocks[:min(len(line)-len(text), len(blocks))], text)
		if text != "exit" && !strings.HasPrefix(text, "exit-") {
			paths = append(paths, strings.Join(blocks, "\n"))
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}
