package show_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestOnlyABFDSessionThatWasUpCanDrop(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := lab.Start(t, v, "zebra", "bfdd"), lab.Start(t, v, "zebra", "bfdd")
		lab.Link(node, "e0", []string{"10.0.0.1/24"}, peer, "e0", []string{"10.0.0.2/24"})
		client := frr.New(frr.Options{SocketDir: node.SocketDir()})
		defer client.Close()
		await := func(state string) (session show.Session) {
			lab.Eventually(t, "BFD to be "+state, func() error {
				sessions, err := show.Func(client.Show).BFD(t.Context())
				if session = show.BFDFor(sessions, "", "10.0.0.2"); err == nil && session.State != state {
					err = fmt.Errorf("it is %+v", session)
				}
				return err
			})
			return session
		}
		const far = "bfd\n peer 10.0.0.1\n"

		// The peer does not hear the node, which so gets no further than Init.
		node.Run("ip", "rule", "add", "ipproto", "udp", "dport", "3784", "prohibit")
		node.Load("bfd\n peer 10.0.0.2\n  detect-multiplier 30\n")
		peer.Load(far)
		await("Init")
		peer.Load(far + "  shutdown\n")
		session := await("Down")
		if counters := node.Show("bfdd", "show bfd peers counters"); session.Drops != 0 || strings.Contains(counters, "down events: 0") {
			t.Errorf("after a fall from Init there are %d drops, and bfdd has:\n%s", session.Drops, counters)
		}

		node.Run("ip", "rule", "del", "ipproto", "udp", "dport", "3784", "prohibit")
		peer.Load(far + "  detect-multiplier 30\n  no shutdown\n")
		if drops := await("Up").Drops; drops != 0 {
			t.Errorf("a session that is up for the first time has %d drops", drops)
		}
		peer.Load(far + "  shutdown\n")
		if drops := await("Down").Drops; drops != 1 {
			t.Errorf("after a fall from Up there are %d drops", drops)
		}
	})
}
