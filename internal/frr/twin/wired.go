package twin

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/novaroute/novaroute/internal/frr"
)

// StartWired is Start for a twin that neighbors can call. Its interfaces lead to a second private network,
// in which Dial takes on any address. It also has every interface of the machine that has an address.
func StartWired(ctx context.Context, live *frr.Client, state *frr.State, configs ...string) (*Twin, error) {
	s, err := setupFor(ctx, live, state, strings.Join(configs, "\n"), true)
	if err != nil {
		return nil, err
	}
	return start(ctx, s, state.FullVersion)
}

// A Call is a neighbor's connection to the twin's BGP port, over one of its interfaces.
type Call struct {
	From, To netip.Addr
	Link     string
}

// A Route is one of the main table of the twin's kernel.
type Route struct {
	Prefix   netip.Prefix
	Protocol string     `json:",omitzero"` // such as "bgp"; a route that was added by AddRoutes has none
	Priority uint32     `json:",omitzero"`
	Source   netip.Addr `json:",omitzero"`
	Hops     []Hop      `json:",omitzero"` // none, if it discards
}

// A Hop is one way out of a route.
type Hop struct {
	Gateway netip.Addr `json:",omitzero"`
	Link    string
}

func (t *Twin) do(r request) (reply, error) {
	a, err := t.ask(r)
	if err == nil && a.Failed {
		err = errors.New(a.Output)
	}
	return a, err
}

// Dial returns a connected, blocking TCP socket, which the caller must close.
func (t *Twin) Dial(c Call) (socket int, err error) {
	if _, err := t.do(request{Dial: &c}); err != nil {
		return -1, err
	}
	control := make([]byte, unix.CmsgSpace(4))
	if _, _, _, _, err := unix.Recvmsg(int(t.handover.Fd()), make([]byte, 1), control, unix.MSG_CMSG_CLOEXEC|unix.MSG_DONTWAIT); err != nil {
		return -1, err
	}
	_, rights, _, err := unix.ParseOneSocketControlMessage(control)
	if err != nil {
		return -1, err
	}
	return int(binary.NativeEndian.Uint32(rights)), nil
}

// Trace returns the interface by which the twin would answer a call, or "" if it has no way to.
func (t *Twin) Trace(c Call) (link string, err error) {
	a, err := t.do(request{Trace: &c})
	return a.Output, err
}

// AddRoutes puts routes into the twin's kernel.
func (t *Twin) AddRoutes(routes []Route) error {
	_, err := t.do(request{Add: routes})
	return err
}

// RemoveRoutes takes back what AddRoutes did.
func (t *Twin) RemoveRoutes(routes []Route) error {
	_, err := t.do(request{Remove: routes})
	return err
}

// Routes returns those of the twin's kernel, other than the subnets of its interfaces.
func (t *Twin) Routes() ([]Route, error) {
	a, err := t.do(request{List: true})
	return a.Routes, err
}

// Busy reports whether a thread of a daemon is at work, or waits for a processor.
func (t *Twin) Busy() bool {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", t.process.Process.Pid))
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		for pid := range strings.FieldsSeq(string(children)) {
			threads, _ := os.ReadDir("/proc/" + pid + "/task")
			for _, thread := range threads {
				stat, _ := os.ReadFile("/proc/" + pid + "/task/" + thread.Name() + "/stat")
				if bytes.Contains(stat, []byte(") R ")) || bytes.Contains(stat, []byte(") D ")) {
					return true
				}
			}
		}
	}
	return false
}
