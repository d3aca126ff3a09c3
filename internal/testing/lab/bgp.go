package lab

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"
)

// BGPRoute is a path in a router's BGP table.
type BGPRoute struct {
	MED              uint32
	LocalPref        uint32 // 0 if the path carries none
	Communities      []string
	LargeCommunities []string
	ASPath           string // such as "65001 65001"; empty within one AS
	NextHop          netip.Addr
	Best             bool
	Stale            bool // kept for a peer that is restarting gracefully
}

// BGPSession is a router's view of one neighbor.
type BGPSession struct {
	State           string // such as "Established"
	Established     int    // how often it came up
	Dropped         int    // how often it went down
	UpdatesReceived int
	// LocalPort and RemotePort tell the two connections of a collision apart.
	LocalPort, RemotePort int
}

func (r *Router) showJSON(daemon, command string, into any) error {
	output, err := r.TryShow(daemon, command)
	if err != nil {
		return err
	}
	return json.Unmarshal([]byte(output), into)
}

// BGPRoute returns the best path for a prefix, or else the first. It is an error if there is none.
func (r *Router) BGPRoute(prefix string) (BGPRoute, error) {
	family := "ipv4"
	if strings.Contains(prefix, ":") {
		family = "ipv6"
	}
	type text struct{ String string }
	var reply struct {
		Paths []struct {
			Metric, LocPrf                    uint32
			ASPath, Community, LargeCommunity text
			Nexthops                          []struct{ IP netip.Addr }
			Bestpath                          struct{ Overall bool }
			Stale                             bool
		}
	}
	if err := r.showJSON("bgpd", fmt.Sprintf("show bgp %s unicast %s json", family, prefix), &reply); err != nil {
		return BGPRoute{}, err
	}
	if len(reply.Paths) == 0 {
		return BGPRoute{}, fmt.Errorf("no BGP route for %s", prefix)
	}
	path := reply.Paths[0]
	for _, other := range reply.Paths {
		if other.Bestpath.Overall {
			path = other
		}
	}
	route := BGPRoute{
		MED: path.Metric, LocalPref: path.LocPrf, Best: path.Bestpath.Overall, Stale: path.Stale,
		Communities:      slices.Collect(strings.FieldsSeq(path.Community.String)),
		LargeCommunities: slices.Collect(strings.FieldsSeq(path.LargeCommunity.String)),
		ASPath:           strings.TrimPrefix(path.ASPath.String, "Local"),
	}
	if len(path.Nexthops) > 0 {
		route.NextHop = path.Nexthops[0].IP
	}
	return route, nil
}

// BGPTable returns the IPv4 and IPv6 prefixes in the router's BGP table, sorted as text.
func (r *Router) BGPTable() []string {
	r.t.Helper()
	var prefixes []string
	for _, family := range []string{"ipv4", "ipv6"} {
		var reply struct{ Routes map[string][]struct{} }
		must(r.t, "read the BGP table", r.showJSON("bgpd", "show bgp "+family+" unicast json", &reply))
		for prefix, paths := range reply.Routes {
			if len(paths) > 0 {
				prefixes = append(prefixes, prefix)
			}
		}
	}
	slices.Sort(prefixes)
	return prefixes
}

// BGPSession returns the session with a neighbor, named by address or interface.
func (r *Router) BGPSession(neighbor string) (BGPSession, error) {
	var reply map[string]json.RawMessage
	if err := r.showJSON("bgpd", "show bgp neighbors "+neighbor+" json", &reply); err != nil {
		return BGPSession{}, err
	}
	if reply[neighbor] == nil {
		return BGPSession{}, fmt.Errorf("no BGP neighbor %s", neighbor)
	}
	var s struct {
		BGPState                                   string
		ConnectionsEstablished, ConnectionsDropped int
		PortLocal, PortForeign                     int
		MessageStats                               struct{ UpdatesRecv int }
	}
	err := json.Unmarshal(reply[neighbor], &s)
	return BGPSession{s.BGPState, s.ConnectionsEstablished, s.ConnectionsDropped, s.MessageStats.UpdatesRecv, s.PortLocal, s.PortForeign}, err
}

// BGPUptime returns for how long a session has been established, in FRR's whole seconds.
func (r *Router) BGPUptime(neighbor string) time.Duration {
	var reply map[string]struct{ BGPTimerUpMsec int64 }
	_ = r.showJSON("bgpd", "show bgp neighbors "+neighbor+" json", &reply) // no session has no uptime
	return time.Duration(reply[neighbor].BGPTimerUpMsec) * time.Millisecond
}

// AwaitBGPSession waits until the session with a neighbor is established.
func (r *Router) AwaitBGPSession(neighbor string) (session BGPSession) {
	r.t.Helper()
	Eventually(r.t, "the BGP session with "+neighbor, func() (err error) {
		if session, err = r.BGPSession(neighbor); err == nil && session.State != "Established" {
			return fmt.Errorf("it is %s", session.State)
		}
		return err
	})
	return session
}

// AwaitBGPRoute waits until the router has chosen a path for a prefix.
func (r *Router) AwaitBGPRoute(prefix string) (route BGPRoute) {
	r.t.Helper()
	Eventually(r.t, "a BGP route for "+prefix, func() (err error) {
		if route, err = r.BGPRoute(prefix); err == nil && !route.Best {
			return fmt.Errorf("no path is best: %+v", route)
		}
		return err
	})
	return route
}
