package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
)

func (r *rig) inState(name string) string { return r.node.Path(filepath.Join(r.agent.StateDir, name)) }

func (r *rig) fillState() (repair func()) {
	filler, err := os.Create(r.inState("filler"))
	r.must(err)
	defer filler.Close()
	for block := make([]byte, 1<<20); err == nil; {
		_, err = filler.Write(block)
	}
	if !errors.Is(err, syscall.ENOSPC) {
		r.must(err)
	}
	return func() { r.must(os.Remove(filler.Name())) }
}

// freezeState mounts over the folder, since one with an open file cannot be made read-only.
func (r *rig) freezeState() (repair func()) {
	r.node.Run("mount", "--bind", "-o", "ro", r.agent.StateDir, r.agent.StateDir)
	return func() { r.node.Run("umount", "--lazy", r.agent.StateDir) }
}

func (r *rig) awaitStateFailing(want float64, meanwhile func()) {
	r.await("the metric of state_dir", func() error {
		if got := r.metrics()["novaroute_state_write_failing"]; got != want {
			meanwhile()
			return fmt.Errorf("it is %v", got)
		}
		return nil
	})
}

// withoutState has routing go on while state_dir cannot be written. The agent is killed either
// meanwhile, or once it has caught up.
func (r *rig) withoutState(spoil func() (repair func())) {
	repair := spoil()
	// Each registration is a write, and a full disk still has the rest of the file's last page.
	r.awaitStateFailing(1, func() {
		for range 10 {
			r.owners[admin].Call("Register", `"reassert_intents": true`)
		}
	})
	r.churn(3 + r.random.IntN(5))
	if r.oneIn(2) {
		r.await("BGP to go on from memory", r.checkTables)
		repair()
		r.awaitStateFailing(0, func() {})
		r.restartAgent()
		return
	}
	r.quiesce()
	r.agent.Kill()
	r.recoverFromLoss()
	repair()
}

// quiesce comes before state is lost. What FRR has and nobody asks for again is foreign from
// then on, so a withdrawal still under way would be lost by design.
func (r *rig) quiesce() {
	r.await("the neighbors' tables", r.checkTables)
	r.passes(2)
	r.flush()
	r.must(r.checkUndisturbed())
	r.model.beginSpan()
}

func (r *rig) recoverFromLoss() {
	for _, block := range r.routeMaps() {
		r.forgotten[block] = true
	}
	r.startAgent()
	// This is the agent's chance to do harm with what it wrongly recalls.
	r.register(admin)
	r.passes(2)
	r.replayAfterLoss()
}

// truncateState cuts the file under a running agent, or between two runs: in its last changes,
// anywhere, or to nothing.
func (r *rig) truncateState() {
	path := r.inState("agent.state")
	read := func() []byte {
		text, err := os.ReadFile(path)
		r.must(err)
		return text
	}
	if r.oneIn(4) {
		spoiled, err := os.Stat(path)
		r.must(err)
		r.must(os.Truncate(path, int64(r.random.Float64()*float64(spoiled.Size()))))
		r.churn(3)
		r.await("the state to be written anew", func() error {
			if now, err := os.Stat(path); err != nil || os.SameFile(now, spoiled) {
				return errors.Join(err, errors.New("it is the same file"))
			}
			return nil
		})
		r.restartAgent()
		return
	}
	earlier := len(read())
	r.churn(8)
	r.quiesce()
	r.agent.Kill()
	text := read()
	from := pick(r, 0, min(earlier, len(text)), min(earlier, len(text)))
	kept := text[:pick(r, 0, 1, 1, 1)*(from+int(r.random.Float64()*float64(len(text)-from)))]
	// A file that ends between two lines is a whole one of an earlier time, which nobody can tell.
	kept = bytes.TrimRight(kept, "]\n")
	r.note("cut the state from %d to %d bytes", len(text), len(kept))
	r.must(os.Truncate(path, int64(len(kept))))
	r.recoverFromLoss()
}
