package show

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/novaroute/novaroute/internal/frr/bgpline"
)

// reasonOfState is for the states in which bgpd does not try to connect.
var reasonOfState = map[string]string{
	"PfxCt": "the peer sent more prefixes than max_prefix allows",
	"Admin": "it is shut down in FRR's config",
}

// A reset is bgpd's account of why a session last ended, or failed to open.
type reset struct{ LastResetDueTo, LastErrorCodeSubcode, LastNotificationReason string }

// The codes of BGP's notifications, as bgpd prints them.
const (
	badPeerAS       = "0202"
	tooManyPrefixes = "0601"
)

func (r reset) reason() (reason string, faulty bool) {
	received := strings.Contains(r.LastResetDueTo, "received")
	switch {
	case !strings.Contains(r.LastResetDueTo, "Notification"):
		return r.LastResetDueTo, false
	case r.LastErrorCodeSubcode == badPeerAS && received:
		return "the peer expects another AS of this node", true
	case r.LastErrorCodeSubcode == badPeerAS:
		return "the peer is not in the AS that remote_as names", true
	case r.LastErrorCodeSubcode == tooManyPrefixes && received:
		return "this node sent more prefixes than the peer allows", true
	}
	// A notification of class 02 refuses to open the session, and will do so again.
	faulty = strings.HasPrefix(r.LastErrorCodeSubcode, "02")
	if received {
		return "the peer said: " + r.LastNotificationReason, faulty
	}
	return "this node said: " + r.LastNotificationReason, faulty
}

// addReasons asks bgpd about the sessions that are down, if there are any.
func (show Func) addReasons(ctx context.Context, sessions []Session) error {
	if !slices.ContainsFunc(sessions, func(s Session) bool { return !s.Up }) {
		return nil
	}
	var vrfs map[string]map[string]struct {
		RouterID string
		Peers    map[string]reset
	}
	if err := show.decode(ctx, "bgpd", "show bgp vrf all summary failed json", &vrfs); err != nil {
		return err
	}
	for i := range sessions {
		s := &sessions[i]
		s.Faulty = s.Reason != ""
		for _, family := range vrfs[cmp.Or(s.VRF, "default")] {
			last, failed := family.Peers[s.Name]
			switch {
			case s.Up || !failed || s.Reason != "":
			case family.RouterID == "0.0.0.0":
				s.Reason, s.Faulty = "the node has no router id: set bgp.router_id or bgp.auto_router_id", true
			default:
				s.Reason, s.Faulty = last.reason()
			}
		}
	}
	return nil
}

// Timers are those of a BGP session.
type Timers struct {
	// Keepalive and Hold are the node's own. Agreed is the lower of both ends' hold times at the opening.
	Keepalive, Hold, Agreed time.Duration
}

// A Neighbor names a BGP session.
type Neighbor struct{ VRF, Name string }

// BGPTimers returns the timers that each neighbor is configured with now.
func (show Func) BGPTimers(ctx context.Context) (map[Neighbor]Timers, error) {
	var vrfs map[string]map[string]json.RawMessage
	err := show.decode(ctx, "bgpd", "show bgp vrf all neighbors json", &vrfs)
	timers := map[Neighbor]Timers{}
	for vrf, entries := range vrfs {
		for name, entry := range entries {
			var ms struct {
				Keepalive time.Duration `json:"bgpTimerConfiguredKeepAliveIntervalMsecs"`
				Hold      time.Duration `json:"bgpTimerConfiguredHoldTimeMsecs"`
				Agreed    time.Duration `json:"bgpTimerHoldTimeMsecs"`
			}
			// The VRF's own name and number stand among its neighbors.
			if json.Unmarshal(entry, &ms) == nil {
				timers[Neighbor{bgpline.VRF(vrf), name}] = Timers{ms.Keepalive * time.Millisecond, ms.Hold * time.Millisecond, ms.Agreed * time.Millisecond}
			}
		}
	}
	return timers, err
}

// ActiveVRFs lists the VRFs that exist on the node, apart from the default one.
func (show Func) ActiveVRFs(ctx context.Context) ([]string, error) {
	tables, err := show.VRFTables(ctx)
	return slices.Sorted(maps.Keys(tables)), err
}

// VRFTables returns the kernel's table for each of the ActiveVRFs, or 0 for one that is a network namespace.
func (show Func) VRFTables(ctx context.Context) (map[string]uint32, error) {
	tables := map[string]uint32{}
	output, err := show(ctx, "zebra", "show vrf")
	for line := range strings.Lines(string(output)) {
		// One that is only in the config has "inactive" in place of "id".
		if words := strings.Fields(line); len(words) > 2 && words[0] == "vrf" && words[2] == "id" {
			var table uint32
			_, _ = fmt.Sscanf(strings.Join(words[3:], " "), "%d table %d", new(uint32), &table)
			tables[words[1]] = table
		}
	}
	return tables, err
}

// CountBGPRoutes returns how many routes zebra has from bgpd in a VRF.
func (show Func) CountBGPRoutes(ctx context.Context, vrf string) (count uint32, err error) {
	for _, family := range []string{"ip", "ipv6"} {
		var summary struct {
			Routes []struct {
				Type string
				RIB  uint32
			}
		}
		command := fmt.Sprintf("show %s route vrf %s summary json", family, cmp.Or(vrf, "default"))
		if err := show.decode(ctx, "zebra", command, &summary); err != nil {
			return 0, err
		}
		for _, routes := range summary.Routes {
			if routes.Type == "ebgp" || routes.Type == "ibgp" {
				count += routes.RIB
			}
		}
	}
	return count, nil
}
