// Package twin runs a throwaway copy of the installed FRR, to ask it what the rules cannot tell.
//
// A twin has namespaces of its own for users, mounts, processes and the network. It sees the machine's
// files read-only and none of its sockets, so it reaches nothing real. It ends when it is closed,
// when its parent ends in any way, or at its time limit. Of the live FRR it only reads how that was started.
package twin

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/novaroute/novaroute/internal/frr"
)

// timeLimit is far more than the largest config takes to load.
const timeLimit = 10 * time.Minute

// Twin is a running copy. Its methods must not be called at the same time.
type Twin struct {
	// Client talks to its daemons.
	*frr.Client

	process  *exec.Cmd
	input    io.Closer
	requests *json.Encoder
	replies  *json.Decoder
	// handover brings the sockets that Dial has asked for.
	handover *os.File
}

// request asks the twin's first process for one thing.
type request struct {
	Load        *[]byte
	Dial, Trace *Call
	Add, Remove []Route
	List        bool
}

// reply is what the twin's first process says to its setup, and to each request.
type reply struct {
	Output string
	Failed bool
	Routes []Route
}

// Start starts a twin of a live FRR, with the same daemons and an empty config. It has the machine's
// interfaces, as far as one of the configs names them. An error says why no twin can be had.
func Start(ctx context.Context, live *frr.Client, state *frr.State, configs ...string) (*Twin, error) {
	s, err := setupFor(ctx, live, state, strings.Join(configs, "\n"), false)
	if err != nil {
		return nil, err
	}
	return start(ctx, s, state.FullVersion)
}

func start(ctx context.Context, s setup, version string) (*Twin, error) {
	t, err := launch(ctx, true)
	if err != nil && os.Geteuid() == 0 {
		t, err = launch(ctx, false) // some systems allow no user namespaces
	}
	if err != nil {
		return nil, fmt.Errorf("namespaces cannot be created: %w", err)
	}
	if err := t.setUp(ctx, s, version); err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

// launch starts this program again, as the first process of new namespaces.
func launch(ctx context.Context, ownUsers bool) (*Twin, error) {
	cmd := exec.CommandContext(ctx, "/proc/self/exe")
	cmd.Args, cmd.Dir = []string{processName}, "/"
	cmd.Env = []string{"PATH=" + os.Getenv("PATH")}
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Setsid:     true,
		Cloneflags: unix.CLONE_NEWNS | unix.CLONE_NEWNET | unix.CLONE_NEWPID | unix.CLONE_NEWUTS | unix.CLONE_NEWIPC,
	}
	if ownUsers {
		cmd.SysProcAttr.Cloneflags |= unix.CLONE_NEWUSER
		cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		cmd.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
		cmd.SysProcAttr.GidMappingsEnableSetgroups = os.Geteuid() == 0
	}
	input, errInput := cmd.StdinPipe()
	output, errOutput := cmd.StdoutPipe()
	if err := errors.Join(errInput, errOutput); err != nil {
		return nil, err
	}
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	ours, theirs := os.NewFile(uintptr(pair[0]), "handover"), os.NewFile(uintptr(pair[1]), "handover")
	defer theirs.Close()
	cmd.ExtraFiles = []*os.File{theirs}
	if err := cmd.Start(); err != nil {
		return nil, errors.Join(err, ours.Close())
	}
	return &Twin{
		Client:  frr.New(frr.Options{SocketDir: fmt.Sprintf("/proc/%d/root%s", cmd.Process.Pid, socketDir), KeepGrammar: true}),
		process: cmd, input: input, requests: json.NewEncoder(input), replies: json.NewDecoder(output), handover: ours,
	}, nil
}

func (t *Twin) setUp(ctx context.Context, s setup, version string) error {
	r, err := t.ask(s)
	if err != nil {
		return err
	}
	if r.Failed {
		return errors.New(r.Output)
	}
	printed, err := t.Show(ctx, s.Daemons[0].Name, "write terminal")
	if installed := frr.StatedVersion(printed); err == nil && installed != version {
		err = fmt.Errorf("FRR %s is installed, but %s runs", installed, version)
	}
	return err
}

func (t *Twin) ask(request any) (r reply, err error) {
	if err = t.requests.Encode(request); err == nil {
		err = t.replies.Decode(&r)
	}
	if err != nil {
		return r, fmt.Errorf("the twin ended early: %w", err)
	}
	return r, nil
}

// Load has vtysh load a text, as FRR does when it starts. The output may hold secrets.
func (t *Twin) Load(text []byte) (output string, ok bool, err error) {
	r, err := t.ask(request{Load: &text})
	return r.Output, !r.Failed, errors.Join(err, frr.Denied([]byte(r.Output)))
}

// Close ends the twin, and returns when all its processes are gone.
func (t *Twin) Close() {
	_ = t.process.Process.Kill()
	_ = t.input.Close()
	_ = t.process.Wait()
	_ = t.handover.Close()
	_ = t.Client.Close()
}
