package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
	"github.com/novaroute/novaroute/internal/text/paint"
)

const (
	owner       = "novaedge"
	firstPrefix = "192.0.2.10/32"
	newPrefix   = "192.0.2.11/32"

	before = `bgp: {local_as: 65001, router_id: 10.0.0.1}
owners:
  novaedge:
    peers:
      - neighbor_address: 10.0.0.2
        remote_as: 65002
    prefixes:
      - {prefix: ` + firstPrefix + "}\n"
	addition = "      - {prefix: " + newPrefix + ", attributes: {med: 50}}\n"
)

func (s *stage) tell() {
	novaroute, noRouters := lab.Build(s, "cmd/novaroute"), whyNoRouters()
	if noRouters == nil {
		// Built now, they leave no pause in the story.
		lab.Build(s, "cmd/novaroute-agent")
		lab.Build(s, "cmd/novaroutectl")
	}
	s.preview(novaroute)
	if noRouters != nil {
		fmt.Printf("\nThe demo ends here, since %v.\nWith root (\"sudo make demo\") it also starts two FRR routers and the agent in namespaces of their\n"+
			"own, sends this change, and shows the route at the peer and which routes a filter would stop.\n", noRouters)
		return
	}
	s.review(novaroute, s.advertise())
}

func whyNoRouters() error {
	if err := lab.Available(); err != nil {
		return err
	}
	probe := exec.Command("true")
	probe.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWNS | syscall.CLONE_NEWPID}
	if err := probe.Run(); err != nil {
		return fmt.Errorf("root may not create namespaces here, as in a container that is not privileged (%w)", err)
	}
	return nil
}

// command runs a program in the demo's folder, and wants an exit status of it.
func (s *stage) command(status int, program string, args ...string) string {
	cmd := exec.Command(program, args...)
	cmd.Dir = s.dir
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != status {
		s.Fatalf("%s: %v\n%s", cmd, err, out)
	}
	return string(out)
}

func (s *stage) preview(novaroute string) {
	for name, text := range map[string]string{"intents.yaml": before, "more.yaml": before + addition} {
		agenttest.Must(s, os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o600))
	}
	fmt.Println("1. The preview: intents, and the frr.conf that they make (novaroute render -f intents.yaml)")
	config := s.command(0, novaroute, "render", "-f", "intents.yaml", "--dry-run")
	sideBySide(before, config)

	fmt.Printf("\n2. The diff for one more prefix, %s (novaroute diff)\n", strings.Trim(addition, " -\n"))
	s.command(0, novaroute, "render", "-f", "intents.yaml", "-o", "frr.conf")
	painter := paint.For(os.Stdout)
	for line := range strings.Lines(s.command(1, novaroute, "diff", "frr.conf", "-f", "more.yaml")) {
		if line != "\n" && !strings.HasPrefix(line, "--- ") && !strings.HasPrefix(line, "+++ ") {
			fmt.Print("   ", painter.Impact(painter.Diff(line)))
		}
	}
}

// sideBySide leaves out the config's lines that only close a block.
func sideBySide(intents, config string) {
	left := strings.Split(intents, "\n")
	for line := range strings.Lines(config) {
		if words := strings.TrimSpace(line); words != "" && !strings.HasPrefix(words, "!") && !strings.HasPrefix(words, "exit") {
			fmt.Printf("   %-45s| %s", left[0], line)
			left = append(left[1:], "")
		}
	}
}

// advertise returns the peer.
func (s *stage) advertise() *lab.Router {
	node, peer := agenttest.Pair(s, lab.FRR10, "zebra", "staticd", "bgpd")
	agent := agenttest.Start(s, node)
	ctl := func(args ...string) string {
		return s.command(0, lab.Build(s, "cmd/novaroutectl"), append(args, "--socket", agent.Socket, "--owner", owner, "--token", agenttest.Token(owner))...)
	}
	ctl("apply", "-f", "intents.yaml")
	peer.AwaitBGPRoute(firstPrefix)

	args := []string{"advertise", "--prefix", newPrefix, "--med", "50"}
	fmt.Printf("\n3. Two routers with FRR %s run the intents of 1 (novaroutectl %s)\n", lab.FRR10, strings.Join(args, " "))
	began := time.Now()
	ctl(args...)
	route := peer.AwaitBGPRoute(newPrefix)
	took := time.Since(began)
	fmt.Printf("   The peer has %s: next hop %s, AS path %s, MED %d.\n", newPrefix, route.NextHop, route.ASPath, route.MED)
	fmt.Printf("   It took %d ms from starting the command, with %d session resets. About 50 ms are FRR's own timer.\n",
		took.Milliseconds(), peer.AwaitBGPSession("10.0.0.1").Dropped)
	return peer
}

const filter = `ip prefix-list NODES seq 5 permit 192.0.2.10/32
router bgp 65002
 address-family ipv4 unicast
  neighbor 10.0.0.1 prefix-list NODES in
`

func (s *stage) review(novaroute string, peer *lab.Router) {
	fmt.Println("\n4. On the peer, the plan for a new filter names the routes that it would stop (novaroute diff frr.conf)")
	agenttest.Must(s, os.WriteFile(peer.Path("/etc/frr/frr.conf"), []byte(peer.Running()+filter), 0o600))
	cmd := peer.Command(novaroute, "diff", "/etc/frr/frr.conf")
	out, err := cmd.Output()
	if cmd.ProcessState.ExitCode() != 1 {
		s.Fatalf("%s: %v\n%s", cmd, err, out)
	}
	painter := paint.For(os.Stdout)
	diff, impact, _ := strings.Cut(string(out), "\n\n")
	for line := range strings.Lines(diff + "\n" + impact) {
		if !strings.HasPrefix(line, "--- ") && !strings.HasPrefix(line, "+++ ") && (!strings.HasPrefix(line, " ") || strings.Contains(impact, line)) {
			fmt.Print("   ", painter.Impact(painter.Diff(line)))
		}
	}
}
