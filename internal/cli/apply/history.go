package apply

import (
	"bufio"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
)

// A change is one file in the history folder: a line of JSON, and then the config from before it.
// The files are numbered, since a clock can go back.
const (
	historyDir     = "history"
	historyVersion = 1
	keptChanges    = 100
	keptBytes      = 64 << 20
)

// Change is one run that sent FRR something.
type Change struct {
	// Number counts back from 1, the last. It is 0 for a run that failed and left FRR as it was.
	Number int       `json:"number,omitempty"`
	Time   time.Time `json:"time"`
	User   string    `json:"user"`
	Origin string    `json:"origin"`
	Count  int       `json:"command_count"`
	// Commands has its secrets masked.
	Commands string `json:"commands"`
	// Result is "applied", "refused" if FRR is as it was before, "failed", or "interrupted" if the run has not ended.
	Result string `json:"result"`
	Error  string `json:"error,omitempty"`

	path string
}

type changeFormat struct {
	Version int `json:"version"`
	Change
	// Before is a digest of the config that follows, to tell a file that was cut. Early files lack it.
	Before string `json:"before_sha256,omitempty"`
}

func (r *Run) newChange(sent diffengine.Plan) Change {
	return Change{
		Time: time.Now().UTC(), User: cmp.Or(os.Getenv("SUDO_USER"), os.Getenv("USER"), "uid "+strconv.Itoa(os.Getuid())),
		Origin: r.options.Origin, Count: len(sent.Commands), Commands: frrconf.Mask(sent.String()), Result: "applied",
	}
}

func (r *Run) record(sent diffengine.Plan, failure error) {
	defer os.Remove(filepath.Join(r.store.dir, sendingFile))
	change := r.newChange(sent)
	if failure != nil {
		change.Result, change.Error = "failed", frrconf.Mask(failure.Error())
	}
	if refused, ok := errors.AsType[*RefusedError](failure); ok && refused.Restore == nil {
		change.Result = "refused"
	}
	if err := r.store.addChange(change, r.Before.Text); err != nil {
		r.options.Log.Warn("the change is not in the history, so it cannot be rolled back", "error", err)
	}
}

func encodeChange(change Change, before string) ([]byte, error) {
	head, err := json.Marshal(changeFormat{historyVersion, change, fmt.Sprintf("%x", sha256.Sum256([]byte(before)))})
	return append(append(head, '\n'), before...), err
}

func (s store) addChange(change Change, before string) error {
	text, err := encodeChange(change, before)
	if err != nil {
		return err
	}
	return s.addToHistory(text)
}

func (s store) addToHistory(text []byte) error {
	files, err := s.changeFiles()
	if err != nil {
		return err
	}
	last := 0
	if len(files) > 0 {
		last, _ = strconv.Atoi(files[0].Name())
	}
	if _, err := s.write(filepath.Join(historyDir, fmt.Sprintf("%010d", last+1)), text); err != nil {
		return err
	}
	size := int64(len(text))
	for i, file := range files {
		if info, err := file.Info(); err == nil {
			size += info.Size()
		}
		if i+1 >= keptChanges || size > keptBytes {
			_ = os.Remove(filepath.Join(s.dir, historyDir, file.Name()))
		}
	}
	return nil
}

// changeFiles lists the newest first.
func (s store) changeFiles() ([]os.DirEntry, error) {
	files, err := os.ReadDir(filepath.Join(s.dir, historyDir))
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	slices.Reverse(files)
	return slices.DeleteFunc(files, func(file os.DirEntry) bool { return strings.Trim(file.Name(), "0123456789") != "" }), err
}

// History returns the changes that are kept for an FRR, the last first.
func History(stateDir, socketDir string) ([]Change, error) {
	return newStore(stateDir, socketDir).history()
}

func (s store) history() ([]Change, error) {
	files, err := s.changeFiles()
	if err != nil {
		return nil, err
	}
	paths := []string{filepath.Join(s.dir, sendingFile)}
	for _, file := range files {
		paths = append(paths, filepath.Join(s.dir, historyDir, file.Name()))
	}
	changes, number := make([]Change, 0, len(paths)), 0
	for _, path := range paths {
		change, err := readChange(path, nil)
		if errors.Is(err, os.ErrNotExist) {
			continue
		}
		if err != nil {
			return nil, err
		}
		if change.Result != "refused" {
			number++
			change.Number = number
		}
		changes = append(changes, change)
	}
	return changes, nil
}

// readChange reads and checks the config from before only if that is wanted.
func readChange(path string, before *strings.Builder) (Change, error) {
	file, err := os.Open(path)
	if err != nil {
		return Change{}, err
	}
	defer file.Close()
	var stored changeFormat
	reader := bufio.NewReader(file)
	if head, err := reader.ReadBytes('\n'); err != nil || json.Unmarshal(head, &stored) != nil {
		return Change{}, fmt.Errorf("%s is damaged: remove it to go on without that change", path)
	}
	if stored.Version != historyVersion {
		return Change{}, fmt.Errorf("%s has version %d, and this NovaRoute reads version %d", path, stored.Version, historyVersion)
	}
	stored.path = path
	if before == nil {
		return stored.Change, nil
	}
	_, err = reader.WriteTo(before)
	if err == nil && stored.Before != "" && stored.Before != fmt.Sprintf("%x", sha256.Sum256([]byte(before.String()))) {
		err = fmt.Errorf("%s is damaged, so the config from before that change is lost", path)
	}
	return stored.Change, err
}

// Earlier returns the config from before the change that has a Number.
func Earlier(stateDir, socketDir string, number int) (frrconf.Source, error) {
	changes, err := History(stateDir, socketDir)
	if err != nil {
		return frrconf.Source{}, err
	}
	kept := 0
	for _, change := range changes {
		kept = max(kept, change.Number)
		if change.Number == number {
			var before strings.Builder
			_, err := readChange(change.path, &before)
			return frrconf.Source{Name: fmt.Sprintf("the config before change %d", number), Text: []byte(before.String())}, err
		}
	}
	return frrconf.Source{}, fmt.Errorf("there is no change %d: the history of the FRR at %s holds %d", number, socketDir, kept)
}

// RollBack is Apply for an earlier config. It also ends the wait for a confirmation.
func (r *Run) RollBack(ctx context.Context, earlier *Target) (Result, error) {
	r.supersedes = true
	result, err := r.Apply(ctx, earlier)
	if err == nil {
		err = r.store.endPending()
	}
	return result, err
}
