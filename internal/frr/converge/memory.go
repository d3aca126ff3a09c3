package converge

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/text/textfile"
	"github.com/novaroute/novaroute/internal/version"
)

const (
	// meaningFile has the twin's last answer, with its secrets. It only saves time, and may be removed.
	meaningFile = "meaning.json"
	// sentFile has the lines that FRR was sent and never prints. It is heeded only for a line that is known
	// to be such, so it cannot hide a line that has gone from the router.
	sentFile    = "unsettled.json"
	sentVersion = 1
)

// lineSet holds lines by their digests, which keeps secrets out of the file.
type lineSet map[string]bool

func digest(blocks []string, text string) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(diffengine.Command{Blocks: blocks, Text: text}.String()+"\n")))
}

func setOf(digests []string) lineSet {
	set := lineSet{}
	for _, d := range digests {
		set[d] = true
	}
	return set
}

type sentFormat struct {
	Version  int      `json:"version"`
	Commands []string `json:"commands"`
	// Started tells one run of the daemons from the next, which has lost what it was sent.
	Started string `json:"started,omitempty"`
}

func (r Router) recallSent(state *frr.State) lineSet {
	var saved sentFormat
	if !r.read(sentFile, &saved) || saved.Version != sentVersion || saved.Started != "" && saved.Started != state.Started {
		return nil
	}
	return setOf(saved.Commands)
}

// NoteSent comes after a run. It notes the lines that FRR never prints, so that the next run does not
// send them again, and returns those that this run has sent.
func (t *Target) NoteSent(result Result) (unprinted []diffengine.Command, err error) {
	sent := lineSet{}
	for _, c := range t.unprinted {
		if d := digest(c.Blocks, c.Text); canBeSent(c, result.State) && !t.refused[ID(c)] {
			if !t.sent[d] {
				unprinted = append(unprinted, c)
			}
			sent[d] = true
		}
	}
	if maps.Equal(sent, t.sent) {
		return nil, nil
	}
	t.sent = sent
	return unprinted, t.router.write(sentFile, sentFormat{sentVersion, slices.Sorted(maps.Keys(sent)), result.State.Started})
}

// questionOf returns a digest of what a twin's answer depends on. Another build means new daemons.
func questionOf(state *frr.State, sources []frrconf.Source) string {
	hash := sha256.New()
	_, _ = fmt.Fprintln(hash, version.String(), state.Started, profileOf(state))
	for _, source := range sources {
		_, _ = fmt.Fprintf(hash, "%d %s", len(source.Text), source.Text)
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// hasMeaningOf reads only the start of the file, since it is asked on every run.
func (r Router) hasMeaningOf(state *frr.State, sources []frrconf.Source) bool {
	file, err := os.Open(filepath.Join(r.Dir, meaningFile))
	if err != nil {
		return false
	}
	defer file.Close()
	start, _ := bufio.NewReader(file).Peek(100)
	return r.Dir != "" && bytes.Contains(start, []byte(questionOf(state, sources)))
}

func (r Router) recallMeaning(question string) *meaning {
	var m meaning
	if !r.read(meaningFile, &m) || m.Question != question {
		return nil
	}
	return &m
}

func (r Router) keepMeaning(m *meaning) {
	if err := r.write(meaningFile, m); err != nil {
		r.Log.Debug("the twin's answer is not kept", "error", err)
	}
}

func (r Router) read(name string, value any) bool {
	if r.Dir == "" {
		return false
	}
	data, err := os.ReadFile(filepath.Join(r.Dir, name))
	return err == nil && json.Unmarshal(data, value) == nil
}

func (r Router) write(name string, value any) error {
	if r.Dir == "" {
		return nil
	}
	data, err := json.Marshal(value)
	if err := errors.Join(err, os.MkdirAll(r.Dir, 0o700)); err != nil {
		return err
	}
	return textfile.Write(filepath.Join(r.Dir, name), data)
}
