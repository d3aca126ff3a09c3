package main

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const (
	owner = "novaedge"
	// quiet is longer than FRR's timers, so that each run starts from rest.
	quiet = 120 * time.Millisecond
)

var bgpOnly = []string{"zebra", "staticd", "bgpd"}

func nth(i int) string { return fmt.Sprintf("198.%d.%d.%d/32", 18+i>>16, i>>8&255, i&255) }

func lines(count int, line func(i int) string) string {
	var text strings.Builder
	for i := range count {
		text.WriteString(line(i) + "\n")
	}
	return text.String()
}

// linkedToPeer starts an empty router, and a peer that waits for it.
func linkedToPeer(t lab.T, v lab.Version, daemons ...string) (router, peer *lab.Router) {
	router, peer = lab.Start(t, v, daemons...), lab.Start(t, v, "zebra", "bgpd")
	lab.Link(router, "eth0", []string{"10.0.0.1/24"}, peer, "eth0", []string{"10.0.0.2/24"})
	// The peer sends nothing back, as a top-of-rack switch would not.
	peer.Load("route-map NONE deny 1\nexit\nrouter bgp 65002\n no bgp ebgp-requires-policy\n neighbor 10.0.0.1 remote-as 65001\n neighbor 10.0.0.1 route-map NONE out\n")
	return router, peer
}

// node starts an agent whose router has an established session with a peer.
func node(t lab.T, v lab.Version, daemons ...string) (a *agenttest.Agent, peer *lab.Router) {
	router, peer := linkedToPeer(t, v, daemons...)
	a = agenttest.Start(t, router, agenttest.WithBGP, `{"log_level": "info"}`)
	a.Register(owner).Peer("10.0.0.2", 65002)
	peer.AwaitBGPSession("10.0.0.1")
	return a, peer
}

func batchOf(count int) *pb.AddPrefixesRequest {
	request := &pb.AddPrefixesRequest{Owner: owner, Token: agenttest.Token(owner)}
	for i := range count {
		request.Entries = append(request.Entries, &pb.PrefixEntry{Prefix: nth(i)})
	}
	return request
}

func fill(t lab.T, a *agenttest.Agent, peer *lab.Router, count int) {
	_, err := a.Client.AddPrefixes(context.Background(), batchOf(count))
	agenttest.Must(t, err)
	table := dialBGP(t, peer)
	agenttest.Await(t, "the peer has them all", func() bool {
		return strings.Contains(table.send("show bgp ipv4 unicast summary json"), fmt.Sprintf(`"pfxRcd":%d,`, count))
	})
	a.Settle()
}

// A vty is a bare connection to bgpd, with nothing of ours in between.
type vty struct {
	t lab.T
	*bufio.ReadWriter
}

func dialBGP(t lab.T, router *lab.Router) vty {
	conn, err := net.Dial("unix", filepath.Join(router.SocketDir(), "bgpd.vty"))
	agenttest.Must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	v := vty{t, bufio.NewReadWriter(bufio.NewReader(conn), bufio.NewWriter(conn))}
	v.send("enable")
	return v
}

func (v vty) send(commands ...string) (output string) {
	for _, command := range commands {
		_, _ = v.WriteString(command + "\x00")
		err := v.Flush()
		if err == nil {
			output, err = v.ReadString(0)
		}
		if err == nil {
			_, err = v.Discard(3) // the rest of the mark, and the status
		}
		agenttest.Must(v.t, err)
	}
	return output
}

// await polls often, since that bounds how precisely an arrival is timed.
func (v vty) await(prefix string, present bool) {
	for deadline := time.Now().Add(time.Minute); strings.Contains(v.send("show bgp ipv4 unicast "+prefix+" json"), `"paths"`) != present; {
		if time.Now().After(deadline) {
			v.t.Fatalf("%s: present is not %v after a minute", prefix, present)
		}
		time.Sleep(250 * time.Microsecond)
	}
}

// onePrefix times so many pairs of changes for each run.
func onePrefix(among, pairs int, goal, tailGoal float64) func(lab.T, lab.Version, int) []row {
	return func(t lab.T, v lab.Version, runs int) []row {
		a, peer := node(t, v, bgpOnly...)
		fill(t, a, peer, among)
		client, direct, table := a.As(owner), dialBGP(t, a.Router), dialBGP(t, peer)
		add := row{work: fmt.Sprintf("Advertise one among %d", among), baseline: "bgpd's socket", goal: goal, tailGoal: tailGoal}
		remove := add
		remove.work = fmt.Sprintf("Withdraw one among %d", among)
		var prints samples
		for i := range pairs * runs {
			prefix := nth(among + i)
			measure := func(into *samples, present bool, act func()) {
				awaitRest(t, a)
				*into = append(*into, timed(func() { act(); table.await(prefix, present) }))
			}
			command := func(text string) func() {
				return func() {
					direct.send("configure terminal", "router bgp 65001", "address-family ipv4 unicast", text+prefix, "end")
				}
			}
			measure(&add.ours, true, func() { client.Advertise(prefix) })
			measure(&remove.ours, false, func() { client.Withdraw(prefix) })
			measure(&add.theirs, true, command("network "))
			measure(&remove.theirs, false, command("no network "))
			awaitRest(t, a)
			before := cpuTime(t, a.Router.PID("bgpd"))
			direct.send("write terminal")
			prints = append(prints, cpuTime(t, a.Router.PID("bgpd"))-before)
		}
		return []row{add, remove, {work: fmt.Sprintf("bgpd's CPU time to print %d", among), note: timeText(prints.median())}}
	}
}

// awaitRest waits until the agent and bgpd have done next to nothing for a while, so that FRR's timers
// and the agent's read-back have ended.
func awaitRest(t lab.T, a *agenttest.Agent) {
	used := func() time.Duration { return cpuTime(t, a.PID()) + cpuTime(t, a.Router.PID("bgpd")) }
	for before := -quiet; used()-before > quiet/10; time.Sleep(quiet) {
		before = used()
	}
}

func batch(_ lab.T, v lab.Version, runs int) []row {
	const count = 10_000
	r := row{work: "10000 prefixes in one batch", baseline: "vtysh -f", goal: 1}
	request, text := batchOf(count), "router bgp 65001\n address-family ipv4 unicast\n"+lines(count, func(i int) string { return "  network " + nth(i) })
	onFreshNode := func(load func(lab.T, *agenttest.Agent)) time.Duration {
		var t lab.Session
		defer t.Close()
		a, _ := node(&t, v, bgpOnly...)
		time.Sleep(quiet)
		return timed(func() { load(&t, a) })
	}
	for range runs + 2 {
		r.ours = append(r.ours, onFreshNode(func(t lab.T, a *agenttest.Agent) {
			_, err := a.Client.AddPrefixes(context.Background(), request)
			agenttest.Must(t, err)
			// The plan is in order, and it is logged once FRR has taken all of it.
			for !strings.Contains(a.Log(), fmt.Sprintf(`"commands":%d`, count)) {
				time.Sleep(2 * time.Millisecond)
			}
		}))
		r.theirs = append(r.theirs, onFreshNode(func(_ lab.T, a *agenttest.Agent) { a.Router.Load(text) }))
	}
	return []row{r}
}

// atRest lets an agent calm down, and watches it for longer than its periodic checks are apart.
// It returns its percentage of a core, and samples of its memory in MB.
func atRest(t lab.T, a *agenttest.Agent, calm time.Duration) (share float64, resident []int) {
	const rest = 65 * time.Second
	time.Sleep(calm)
	used := -cpuTime(t, a.PID())
	for range 13 {
		time.Sleep(rest / 13)
		resident = append(resident, residentMB(t, a.PID()))
	}
	used += cpuTime(t, a.PID())
	return 100 * used.Seconds() / rest.Seconds(), resident
}

func footprint(t lab.T, v lab.Version, _ int) []row {
	a, peer := node(t, v)
	fill(t, a, peer, 10_000)
	share, resident := atRest(t, a, 2*time.Second)
	return []row{{work: "At rest with 10000 prefixes", baseline: "60 MB, 1%", failed: slices.Max(resident) >= 60 || share >= 1,
		note: fmt.Sprintf("%d to %d MB resident, %.2f%% of a core", slices.Min(resident), slices.Max(resident), share)}}
}

func cpuTime(t lab.T, pid int) (total time.Duration) {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))
	for _, path := range threads {
		var ran time.Duration
		text, err := os.ReadFile(path)
		agenttest.Must(t, err)
		_, err = fmt.Sscan(string(text), &ran)
		agenttest.Must(t, err)
		total += ran
	}
	return total
}

func residentMB(t lab.T, pid int) int {
	var size, pages int
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/statm", pid))
	agenttest.Must(t, err)
	_, err = fmt.Sscan(string(text), &size, &pages)
	agenttest.Must(t, err)
	return pages * os.Getpagesize() / 1e6
}
