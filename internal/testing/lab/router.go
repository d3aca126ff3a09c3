package lab

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// Router is a set of namespaces and what runs in them. Methods that return no error fail the test.
type Router struct {
	t       T
	version Version
	frr     installation
	dir     string // on the host
	pid     int    // of its process 1, as the host sees it
	netns   netns.NsHandle
	netlink *netlink.Handle
	logged  bool
	// namespaceVRFs is set if FRR is to take network namespaces for VRFs.
	namespaceVRFs bool
	closed        atomic.Bool

	mu      sync.Mutex
	daemons map[string]*daemon
}

// StartHost starts a router with no daemon: loopback is up, and it forwards.
func StartHost(t T) *Router {
	t.Helper()
	return newRouter(t, FRR8)
}

func newRouter(t T, v Version) *Router {
	t.Helper()
	Require(t)
	// Not TMPDIR, which may be too long for a socket's path.
	dir, err := os.MkdirTemp("/tmp", "novaroute-lab-")
	must(t, "create a router", err)
	t.Cleanup(func() { os.RemoveAll(dir) })

	frr, ok := installations().byVersion[v]
	if !ok {
		t.Fatalf("the lab has no FRR %s", v)
	}
	r := &Router{t: t, version: v, frr: frr, dir: dir, daemons: map[string]*daemon{}}
	must(t, "create namespaces", r.startInit())
	must(t, "set up the router's files", r.enter(r.furnish, everyNamespace...))

	r.netns, err = netns.GetFromPid(r.pid)
	must(t, "open the network namespace", err)
	t.Cleanup(func() { r.netns.Close() })
	must(t, "open netlink", r.Do(func() (err error) {
		r.netlink, err = netlink.NewHandle(unix.NETLINK_ROUTE)
		return err
	}))
	t.Cleanup(func() { r.netlink.Close() })
	r.bringUp("lo", nil)

	t.Cleanup(func() {
		if t.Failed() {
			r.printLogs()
		}
	})
	return r
}

// Version returns the release of FRR that the router has.
func (r *Router) Version() Version { return r.version }

// SocketDir returns the router's /run/frr by a path that holds both on the host and inside.
func (r *Router) SocketDir() string { return filepath.Join(r.dir, "run", "frr") }

// Path returns where the host finds a file of the router, such as /etc/frr/frr.conf.
func (r *Router) Path(inside string) string { return fmt.Sprintf("/proc/%d/root%s", r.pid, inside) }

// Namespace returns the network namespace. The router closes it.
func (r *Router) Namespace() netns.NsHandle { return r.netns }

// Netlink returns a handle on the router's links, addresses and routes. The router closes it.
func (r *Router) Netlink() *netlink.Handle { return r.netlink }

// Do runs f in the router's network namespace. Sockets that f opens stay there for life;
// goroutines that it starts run outside.
func (r *Router) Do(f func() error) error { return r.enter(f, "net") }
