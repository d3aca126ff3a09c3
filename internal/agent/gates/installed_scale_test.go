package gates

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestOnlyOurRoutesAreReadAndOnlyAfterAChange(t *testing.T) {
	t.Parallel()
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		const ours, unrouted = 201, "203.0.113.0/24"
		router := lab.Start(t, v, "zebra", "staticd")
		router.AddKernelRoutes(780)
		client := frr.New(frr.Options{SocketDir: router.SocketDir()})
		defer client.Close()
		var reads, polls, restingPolls atomic.Int64
		g := &Gates{asked: make(chan struct{}, 1), Options: Options{Wake: func(string) {}}}
		g.Show = func(ctx context.Context, daemon, command string) ([]byte, error) {
			answer, err := client.Show(ctx, daemon, command)
			if len(answer) > lab.ShortAnswer {
				t.Errorf("%q brought %d bytes", command, len(answer))
			}
			if strings.Contains(command, "dplane") {
				polls.Add(1)
				restingPolls.Add(1)
			} else {
				reads.Add(1)
			}
			if strings.Contains(command, unrouted) {
				restingPolls.Store(0)
			}
			return answer, err
		}
		var queries []query
		follow := func(prefix string, longer bool) {
			queries = append(slices.Clone(queries), query{"", netip.MustParsePrefix(prefix), longer})
			slices.SortFunc(queries, query.compare)
		}
		has := func(want int) error {
			installed, err := g.installedFor(t.Context(), queries, true)
			if err == nil && len(installed) != want {
				err = fmt.Errorf("%d routes are installed, not %d", len(installed), want)
			}
			return err
		}
		want := func(count int) {
			t.Helper()
			if err := has(count); err != nil {
				t.Fatal(err)
			}
		}

		// The first such prefix, while zebra hangs, must not fail the pass that serves all owners.
		want(0)
		router.Signal("zebra", syscall.SIGSTOP)
		follow(lab.NthHost(0), false)
		want(0)
		router.Signal("zebra", syscall.SIGCONT)

		reads.Store(0)
		for i := 1; i < ours; i++ {
			follow(lab.NthHost(i), false)
		}
		want(ours - 1)
		follow("192.0.2.0/24", false)
		want(ours - 1)
		if reads.Load() != ours {
			t.Errorf("%d new prefixes took %d reads", ours, reads.Load())
		}
		follow(unrouted, false)       // which is asked for only when zebra has counted a change
		follow("100.64.2.0/23", true) // 268 routes, so their list comes in parts
		const all = ours + 268

		ctx, stop := context.WithCancel(t.Context())
		var running sync.WaitGroup
		defer running.Wait()
		defer stop()
		running.Go(func() { g.Run(ctx) })
		lab.Eventually(t, "the poller's first answers", func() error { return has(all) })
		for _, step := range []struct {
			command string
			want    int
		}{
			{"ip address add 192.0.2.1/24 dev lo", all + 1},
			{"ip route add blackhole 100.64.2.0/23", all + 2},
			{"ip route del 100.64.3.3/32", all + 1},
			{"ip address del 192.0.2.1/24 dev lo", all},
			{"vtysh ip route 192.0.2.0/24 blackhole", all + 1},
			{"vtysh no ip route 192.0.2.0/24 blackhole", all},
		} {
			lab.Eventually(t, "the poller to rest", func() error {
				if restingPolls.Load() < 2 {
					return fmt.Errorf("it has made %d reads", reads.Load())
				}
				return nil
			})
			program, arguments, _ := strings.Cut(step.command, " ")
			if program == "vtysh" {
				router.Load(arguments)
			} else {
				router.Run(program, strings.Fields(arguments)...)
			}
			// Counted in polls, so that the slow periodic read cannot pass for a reaction.
			limit := polls.Load() + 20
			lab.Eventually(t, step.command, func() error {
				late, err := polls.Load() > limit, has(step.want)
				if late && err != nil {
					t.Fatalf("%s: %v", step.command, err)
				}
				return err
			})
		}
	})
}
