package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"sync"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// A neighbor is passive, so it never backs off from a node that has refused it. It logs every
// UPDATE, and sends none: it has no outbound policy.
const neighborConfig = `
log file /var/log/frr/updates.log debugging
log immediate-mode
debug bgp updates in
route-map ANY permit 10
exit
router bgp %[1]d
 bgp router-id %[2]s
 bgp graceful-restart
 neighbor %[3]s remote-as 65001
 neighbor %[3]s passive
 address-family ipv4 unicast
  neighbor %[3]s route-map ANY in
 exit-address-family
 address-family ipv6 unicast
  neighbor %[3]s activate
  neighbor %[3]s route-map ANY in
 exit-address-family
exit
`

// bfdMultiplier lets a session outlast a stopped bfdd, and a busy machine.
const bfdMultiplier = 200

// A neighbor is a real router that witnesses what the node sends.
type neighbor struct {
	*lab.Router
	address, nodeAddress string
	updates              *os.File
	partial              string
	kernel               *deletions
	// dropped is how often the session had gone down at the last check.
	dropped int
	// cutOff is set if the session ended without a word, and has not been seen up since.
	cutOff bool
}

func newNeighbor(t lab.T, node *lab.Router, number int) *neighbor {
	n := &neighbor{address: fmt.Sprintf("10.0.%d.2", number), nodeAddress: fmt.Sprintf("10.0.%d.1", number)}
	daemons, config := []string{"zebra", "bgpd"}, fmt.Sprintf(neighborConfig, 65002+number, n.address, n.nodeAddress)
	if n.address == steadyAddress {
		daemons = append(daemons, "bfdd")
		config += fmt.Sprintf("bfd\n peer %s\n  detect-multiplier %d\n", n.nodeAddress, bfdMultiplier)
	}
	if n.address == foreignAddress {
		daemons = append(daemons, "ospfd")
		config += fmt.Sprintf(ospfNeighborConfig, ospfDeadInterval, n.address)
	}
	n.Router = lab.Start(t, node.Version(), daemons...)
	agenttest.Must(t, n.Do(func() error { return os.WriteFile("/proc/sys/net/ipv6/conf/all/keep_addr_on_down", []byte("1"), 0o644) }))
	lab.Link(node, fmt.Sprint("eth", number), []string{n.nodeAddress + "/24", fmt.Sprintf("2001:db8:%d::1/64", number)},
		n.Router, "eth0", []string{n.address + "/24", fmt.Sprintf("2001:db8:%d::2/64", number)})
	n.Load(config)

	var err error
	n.updates, err = os.Open(n.Path("/var/log/frr/updates.log"))
	agenttest.Must(t, err)
	t.Cleanup(func() { _ = n.updates.Close() })
	n.kernel = watchDeletions(t, n.Router)
	return n
}

var loggedUpdate = regexp.MustCompile(`rcvd (?:UPDATE about )?([0-9a-f.:]+/\d+) `)

// newUpdates returns the prefixes of the UPDATEs since it was last called.
func (n *neighbor) newUpdates() (announced, withdrawn []string, err error) {
	text, err := io.ReadAll(n.updates)
	lines := strings.Split(n.partial+string(text), "\n")
	lines, n.partial = lines[:len(lines)-1], lines[len(lines)-1]
	for _, line := range lines {
		switch match := loggedUpdate.FindStringSubmatch(line); {
		case match == nil:
		case strings.Contains(line, "withdrawn"):
			withdrawn = append(withdrawn, match[1])
		default:
			announced = append(announced, match[1])
		}
	}
	return announced, withdrawn, err
}

type path struct {
	Metric uint32
	Stale  bool
}

func (n *neighbor) table() (map[string]path, error) {
	table := map[string]path{}
	for _, family := range []string{"ipv4", "ipv6"} {
		var reply struct{ Routes map[string][]path }
		if err := showJSON(n.Router, "bgpd", "show bgp "+family+" unicast json", &reply); err != nil {
			return nil, err
		}
		for prefix, paths := range reply.Routes {
			if len(paths) > 0 {
				table[prefix] = paths[0]
			}
		}
	}
	return table, nil
}

func (n *neighbor) bfd() (up bool, downs int, err error) {
	var session struct {
		Status string
		Downs  int `json:"session-down"`
	}
	peer := "show bfd peer " + n.nodeAddress
	err = errors.Join(showJSON(n.Router, "bfdd", peer+" json", &session), showJSON(n.Router, "bfdd", peer+" counters json", &session))
	return session.Status == "up", session.Downs, err
}

// expireBFD stands in for the long detection time, during which bfdd ignores a peer that starts anew.
func (n *neighbor) expireBFD() {
	n.Vtysh("configure terminal", "bfd", "peer "+n.nodeAddress, "shutdown", "no shutdown")
}

func showJSON(router *lab.Router, daemon, command string, into any) error {
	text, err := router.TryShow(daemon, command)
	if err != nil {
		return err
	}
	return json.Unmarshal([]byte(text), into)
}

// deletions gathers the IPv4 routes that leave a kernel. It also sees what no UPDATE shows: a
// stale route swept after a graceful restart. IPv6 is left out, since zebra changes such a route
// by deleting it.
type deletions struct {
	mu       sync.Mutex
	prefixes []string
	ended    bool
}

func watchDeletions(t lab.T, router *lab.Router) *deletions {
	d, updates, done, namespace := &deletions{}, make(chan netlink.RouteUpdate, 1024), make(chan struct{}), router.Namespace()
	agenttest.Must(t, netlink.RouteSubscribeWithOptions(updates, done,
		netlink.RouteSubscribeOptions{Namespace: &namespace, ReceiveBufferSize: 8 << 20, ReceiveBufferForceSize: true}))
	t.Cleanup(func() { close(done) })
	go func() {
		for open := true; open; {
			var update netlink.RouteUpdate
			update, open = <-updates
			d.mu.Lock()
			d.ended = !open
			if update.Type == unix.RTM_DELROUTE && update.Family == unix.AF_INET {
				d.prefixes = append(d.prefixes, update.Dst.String())
			}
			d.mu.Unlock()
		}
	}()
	return d
}

// take returns those since it was last called.
func (d *deletions) take() (prefixes []string, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.ended {
		err = errors.New("the watch on a kernel's routes has ended")
	}
	prefixes, d.prefixes = d.prefixes, nil
	return prefixes, err
}
