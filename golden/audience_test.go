package golden_test

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// TestLimitedPrefixesNeverReachOthers sends so many that FRR announces some before the plan has ended.
func TestLimitedPrefixesNeverReachOthers(t *testing.T) {
	const count = 5000
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		without := intents.Snapshot{BGP: intents.BGP{LocalAS: 65001, RouterID: netip.MustParseAddr("10.0.0.1")}}
		add := func(s *intents.Snapshot, intent intents.Intent) {
			if err := intent.Normalize(); err != nil {
				t.Fatal(err)
			}
			s.Entries = append(s.Entries, intents.Entry{Owner: "edge", Intent: intent})
		}
		add(&without, &intents.Peer{Address: netip.MustParseAddr("10.0.1.2"), RemoteAS: 65002})
		add(&without, &intents.Peer{Address: netip.MustParseAddr("10.0.9.2"), RemoteAS: 65001})
		with := without
		for n := range count {
			add(&with, &intents.Prefix{Prefix: netip.MustParsePrefix(fmt.Sprintf("10.200.%d.%d/32", n>>8, n&255)), Peers: []string{"10.0.1.2"}})
		}
		s := newStage(t, v)
		s.connect(t, without, rendered(t, without))
		// Every route that the bystander is sent gets a line in its log.
		s.internal.Show("bgpd", "debug bgp updates in")

		for i, snapshot := range []intents.Snapshot{with, without} {
			s.node.moveTo(t, rendered(t, snapshot))
			lab.Eventually(t, "the chosen neighbor's table", func() error {
				if got := s.external.received("10.0.1.1"); got != (1-i)*count {
					return fmt.Errorf("it has %d prefixes", got)
				}
				return nil
			})
			if leaked := s.internal.logged(t, "rcvd 10.200."); leaked > 0 {
				t.Fatalf("%s, the other neighbor got %d routes", []string{"as they came", "as they went"}[i], leaked)
			}
		}
	})
}

func (r router) received(neighbor string) int {
	var reply struct {
		Peers map[string]struct{ PfxRcd int }
	}
	_ = json.Unmarshal([]byte(r.Show("bgpd", "show bgp ipv4 unicast summary json")), &reply)
	return reply.Peers[neighbor].PfxRcd
}

func (r router) logged(t *testing.T, text string) int {
	log, err := os.ReadFile(filepath.Join(r.SocketDir(), "bgpd.log"))
	if err != nil {
		t.Fatal(err)
	}
	return strings.Count(string(log), text)
}
