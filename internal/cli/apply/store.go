package apply

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/internal/frr/backup"
	"github.com/novaroute/novaroute/internal/text/textfile"
)

// store is the folder of one FRR instance, named after that of its sockets.
type store struct{ dir string }

func newStore(stateDir, socketDir string) store {
	if path, err := filepath.Abs(socketDir); err == nil {
		socketDir = path
	}
	if path, err := filepath.EvalSymlinks(socketDir); err == nil {
		socketDir = path
	}
	name := url.PathEscape(strings.Trim(socketDir, "/"))
	return store{filepath.Join(cmp.Or(stateDir, DefaultStateDir), strings.ReplaceAll(name, "%2F", "+"))}
}

func (s store) write(name string, data []byte) (string, error) {
	path := filepath.Join(s.dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return "", err
	}
	if err := textfile.Write(path, data); err != nil {
		return "", err
	}
	return path, nil
}

func (s store) backUp(config string) (string, error) {
	return backup.Save(filepath.Join(s.dir, "backups"), config)
}

// commandSet holds commands by their digests, which keeps secrets out of the file.
type commandSet map[string]bool

func digest(c diffengine.Command) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(c.String()+"\n"+c.Old)))
}

// unsettledFile has what still differed after the last run, although FRR had accepted it all:
// lines that FRR prints in a way that the rules lack. Sending them on every run could reset sessions.
const unsettledFile = "unsettled.json"

type unsettledFormat struct {
	Version  int      `json:"version"`
	Commands []string `json:"commands"`
}

func (s store) unsettled() commandSet {
	var saved unsettledFormat
	data, err := os.ReadFile(filepath.Join(s.dir, unsettledFile))
	if err != nil || json.Unmarshal(data, &saved) != nil || saved.Version != 1 {
		return nil
	}
	set := commandSet{}
	for _, digest := range saved.Commands {
		set[digest] = true
	}
	return set
}

func (s store) noteUnsettled(left diffengine.Plan, known commandSet) error {
	set := commandSet{}
	for _, c := range left.Commands {
		set[digest(c)] = true
	}
	if maps.Equal(set, known) {
		return nil
	}
	if left.Empty() {
		return os.Remove(filepath.Join(s.dir, unsettledFile))
	}
	data, err := json.Marshal(unsettledFormat{Version: 1, Commands: slices.Sorted(maps.Keys(set))})
	_, errWrite := s.write(unsettledFile, data)
	return errors.Join(err, errWrite)
}

// without leaves the known commands out of a plan, but only if it has them all.
// If it lacks one, the file or the router has changed there, and the rest may be real work again.
func without(plan diffengine.Plan, known commandSet) diffengine.Plan {
	if len(known) == 0 {
		return plan
	}
	found := commandSet{}
	rest := slices.DeleteFunc(slices.Clone(plan.Commands), func(c diffengine.Command) bool {
		d := digest(c)
		if known[d] {
			found[d] = true
		}
		return known[d]
	})
	if len(found) < len(known) {
		return plan
	}
	return diffengine.Plan{Commands: rest}
}
