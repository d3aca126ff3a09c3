//go:build vm

package vm

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"
)

var (
	home    = flag.String("guest", "", "the `folder` that setup.sh prints")
	running = flag.String("share", "", "boot no guest, but use the one that make vm runs with this `SHARE`")
	trace   = flag.Bool("scripts", false, "log each script that runs in the guest, with its time and output")
)

// patience is in the host's time, and only ends a guest that hangs. Waits in the guest have limits in its own.
const patience = 40 * time.Minute

// A machine is a running QEMU, whose guest/serve.sh runs scripts.
type machine struct {
	share string
	ended chan struct{} // nil if QEMU is not ours
	jobs  int
}

// theMachine serves all tests, one after the other.
var theMachine *machine

func TestMain(m *testing.M) {
	flag.Parse()
	if *home == "" {
		log.Fatal("run `make test-vm`, which makes the guest")
	}
	theMachine = &machine{share: *running}
	if *running == "" {
		runtime.LockOSThread() // QEMU ends with the thread that starts it.
		stop, err := theMachine.boot()
		if err != nil {
			log.Fatal(err)
		}
		defer stop()
	} else if _, err := os.Stat(filepath.Join(*running, "control.in")); err != nil {
		log.Fatalf("run `make vm SHARE=%s` first: %v", *running, err)
	}
	m.Run()
}

// boot does not wait for the guest, so that the first test can build meanwhile.
func (m *machine) boot() (stop func(), err error) {
	m.share, err = os.MkdirTemp("", "novaroute-vm")
	if err != nil {
		return nil, err
	}
	qemu := exec.Command("./boot.sh", *home, m.share)
	qemu.Stderr, qemu.SysProcAttr = os.Stderr, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := qemu.Start(); err != nil {
		return nil, errors.Join(err, os.Remove(m.share))
	}
	m.ended = make(chan struct{})
	go func() {
		_ = qemu.Wait() // Any end but ours is a failure, which awaitFile reports.
		close(m.ended)
	}()
	return func() {
		_ = qemu.Process.Kill()
		<-m.ended
		_ = os.RemoveAll(m.share)
	}, nil
}

// awaitFile returns the text of a file in the share, once it has any.
func (m *machine) awaitFile(name string) (string, error) {
	for deadline := time.Now().Add(patience); ; {
		if text, _ := os.ReadFile(filepath.Join(m.share, name)); len(text) > 0 {
			return strings.TrimSpace(string(text)), nil
		}
		console, _ := os.ReadFile(filepath.Join(m.share, "console.log"))
		if bytes.Contains(console, []byte("Kernel panic")) || time.Now().After(deadline) {
			return "", fmt.Errorf("the guest never wrote %s. Its console:\n%s", name, console)
		}
		select {
		case <-m.ended:
			return "", fmt.Errorf("QEMU has ended. The console:\n%s", console)
		case <-time.After(50 * time.Millisecond):
		}
	}
}

// submit starts a script, and returns the name in the share of its files, less .out or .status.
func (m *machine) submit(script string) (job string, err error) {
	m.jobs++
	name := fmt.Sprintf("%d-%d", os.Getpid(), m.jobs)
	job = filepath.Join("jobs", name)
	if err := os.WriteFile(filepath.Join(m.share, job+".sh"), []byte(script), 0o644); err != nil {
		return "", err
	}
	// Without O_NONBLOCK, this would wait for ever once QEMU has ended.
	control, err := os.OpenFile(filepath.Join(m.share, "control.in"), os.O_WRONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return "", fmt.Errorf("QEMU is not running: %w", err)
	}
	_, err = fmt.Fprintln(control, name)
	return job, errors.Join(err, control.Close())
}
