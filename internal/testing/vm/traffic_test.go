//go:build vm

package vm

import (
	"fmt"
	"regexp"
	"strconv"
)

// A side is the peer and the inside host of one VRF, by the suffix of their namespaces.
type side string

const (
	plain side = ""
	red   side = "-red"
)

func (s side) onPeer(command string) string {
	return fmt.Sprintf("ip netns exec peer%s %s", s, command)
}

// ping crosses the node, and needs a route from BGP each way.
func (s side) ping(options string) string {
	return s.onPeer("ping -n -W 1 -I 198.51.100.1 " + options + " 192.0.2.10")
}

func (g *guest) awaitTraffic(s side) {
	g.t.Helper()
	g.await(s.ping("-c 1"))
}

func (g *guest) awaitAnnounced(s side, prefix string) {
	g.t.Helper()
	g.awaitText(s.onPeer("ip route show "+prefix), "via 10.0.0.1")
}

func (g *guest) awaitWithdrawn(s side, prefix string) {
	g.t.Helper()
	g.await(fmt.Sprintf(`routes=$(%s); [[ -z $routes ]]`, s.onPeer("ip route show "+prefix)))
}

// sessions counts the times that a peer's session has come up.
func (g *guest) sessions() string {
	g.t.Helper()
	return g.sh("journalctl --sync; journalctl --boot --identifier bird | grep -c 'BGP session established'")
}

// keepsSessions fails if a session is reset during a change.
func (g *guest) keepsSessions(change func()) {
	g.t.Helper()
	before := g.sessions()
	change()
	if after := g.sessions(); after != before {
		g.fatal("the count of sessions, which was "+before+",", after)
	}
}

// losesNothing pings through the node 20 times a second, from before a change until after it.
func (g *guest) losesNothing(s interface{ ping(options string) string }, change func()) {
	g.t.Helper()
	const awaitMoreReplies = `want=$(($(grep -c 'bytes from' /run/ping.log || true) + 20))
		until (($(grep -c 'bytes from' /run/ping.log) >= want)); do ((SECONDS < 180)); sleep 0.5; done`
	g.sh(": >/run/ping.log; systemd-run --quiet --unit test-ping --property StandardOutput=append:/run/ping.log " + s.ping("-i 0.05") + "\n" + awaitMoreReplies)
	change()
	log := g.sh(awaitMoreReplies + "\nsystemctl stop test-ping; cat /run/ping.log")
	replies := regexp.MustCompile(`bytes from .* icmp_seq=(\d+) `).FindAllStringSubmatch(log, -1)
	for i, reply := range replies {
		if reply[1] != strconv.Itoa(i+1) {
			g.fatal(fmt.Sprintf("ping got no reply from number %d until %s, and", i+1, reply[1]), log[max(0, len(log)-500):])
		}
	}
	g.t.Logf("all %d pings were answered", len(replies))
}
