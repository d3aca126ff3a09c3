package ownership

import (
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/novaroute/novaroute/internal/agent/journal"
)

// StateFile is the journal's name in the agent's state_dir.
const StateFile = "agent.state"

// This table has what `novaroute reload` needs to know beside the owned lines.
const (
	publishedTable = "lines-published"
	// folderKey says which FRR the lines are in, and sharedKey which are rendered and were there before the agent.
	folderKey, sharedKey = "folder", "shared"
)

// folderID is the same for a folder in every container that has it mounted.
func folderID(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return ""
	}
	stat := info.Sys().(*syscall.Stat_t)
	return fmt.Sprint(stat.Dev, ":", stat.Ino)
}

// Publish records, for a Sharing, the FRR that a target is for and the lines that it needs without owning them.
func (o *Lines) Publish(t *Target, socketDir string) {
	var ids identifier
	shared := []string{}
	for blocks, line := range t.Config.All() {
		if id := ids.of(blocks, line.Text); isRendered(line) && !o.owned[id] {
			shared = append(shared, id.key())
		}
	}
	o.journal.Write(journal.Edit{Table: publishedTable, Key: folderKey, Value: folderID(socketDir)},
		journal.Edit{Table: publishedTable, Key: sharedKey, Value: shared})
}

// readTime outlasts a rewrite of the journal, and the first pass of an agent that has just started.
const readTime = 2 * time.Second

// readPublished returns the lines of the agent that runs the FRR at socketDir. The shared ones count as owned.
func readPublished(stateDir, socketDir string) (*Lines, error) {
	path := filepath.Join(stateDir, StateFile)
	for deadline := time.Now().Add(readTime); ; time.Sleep(readTime / 40) {
		j, err := journal.ReadLive(path)
		var folder string
		if err == nil && (!j.Get(publishedTable, folderKey, &folder) || folder != folderID(socketDir)) {
			err = fmt.Errorf("%s is not about this FRR", path)
		}
		if err == nil {
			o := Open(j)
			var shared []string
			j.Get(publishedTable, sharedKey, &shared)
			for _, key := range shared {
				o.owned[idOfKey(key)] = true
			}
			return o, nil
		}
		if time.Now().After(deadline) {
			return nil, err
		}
	}
}
