//go:build vm

package vm

import (
	"strings"
	"testing"
)

const (
	hostPage = "install-host.md"
	asAdmin  = "export NOVAROUTE_OWNER=admin NOVAROUTE_TOKEN=$(cat /etc/novaroute/admin.token)\n"
	agentPID = "systemctl show --value --property MainPID novaroute-agent"
)

// bareHost returns the guest with the network of guest/network.sh, FRR as Debian installs it but stopped, and
// no NovaRoute. The packages are in /share/dist.
func bareHost(t *testing.T) *guest {
	t.Helper()
	buildPackages(t)
	g := useGuest(t)
	g.sh("bash /share/guest/reset.sh")
	return g
}

// hostWithAgent is bareHost after the manual's commands to install. The first of them, make, has run on the host.
func hostWithAgent(t *testing.T) *guest {
	t.Helper()
	g := bareHost(t)
	_, commands, _ := strings.Cut(example(t, hostPage, "make deb"), "\n")
	g.sh("cd /share\n" + commands)
	return g
}

// ctl runs novaroutectl as admin.
func (g *guest) ctl(args string) string {
	g.t.Helper()
	return g.sh(asAdmin + "novaroutectl " + args)
}

// saveQuickStart saves the manual's intent file, and waits until it lets traffic through.
func (g *guest) saveQuickStart() {
	g.t.Helper()
	g.refuses(plain.ping("-c 1"), "100% packet loss")
	g.write("node.yaml", example(g.t, hostPage, "owners:"))
	g.sh("cp /share/node.yaml /etc/novaroute/intents.d/")
	g.awaitTraffic(plain)
}

// restartsAgent checks that a change replaces the agent, and that nothing else notices.
func (g *guest) restartsAgent(s side, script, newPrefix string) {
	g.t.Helper()
	before := g.sh(agentPID)
	g.keepsSessions(func() {
		g.losesNothing(s, func() {
			g.sh(script)
			// Whatever a new agent does on its own, it has done once this arrives.
			g.ctl("advertise --prefix " + newPrefix + map[side]string{red: " --vrf red"}[s])
			g.awaitAnnounced(s, newPrefix)
		})
	})
	if g.sh(agentPID) == before {
		g.t.Error("the same agent still runs")
	}
}

func TestHost(t *testing.T) {
	g := hostWithAgent(t)
	g.saveQuickStart()
	g.step("API", func() {
		g.sh(example(g.t, hostPage, "novaroutectl advertise"))
		g.awaitAnnounced(plain, "192.0.2.11/32")
		g.sh(`[[ $(stat -c %a /var/lib/novaroute) == 700 ]]; curl -sf http://127.0.0.1:9102/readyz`)
	})
	g.step("reload", func() {
		g.sh("cp /etc/novaroute/config.json .; echo '{' >/etc/novaroute/config.json")
		g.refuses("systemctl reload novaroute-agent", "failed")
		g.sh(`echo sesame >/etc/novaroute/balancer.token
			sed 's|"owners": {|&"balancer": {"token_file": "balancer.token", "allowed_prefixes": {"type": "host_only"}},|' config.json >/etc/novaroute/config.json
			systemctl reload novaroute-agent`)
		g.await("novaroutectl --owner balancer --token sesame advertise --prefix 192.0.2.12/32")
		g.awaitAnnounced(plain, "192.0.2.12/32")
	})
	g.step("restart", func() { g.restartsAgent(plain, "systemctl restart novaroute-agent", "192.0.2.13/32") })
	g.step("restart of FRR", func() {
		g.sh("systemctl reset-failed frr; systemctl restart frr\n" + asAdmin + "novaroutectl advertise --prefix 192.0.2.14/32")
		g.awaitAnnounced(plain, "192.0.2.14/32")
		g.awaitTraffic(plain)
	})
	g.step("reboot", func() {
		g.reboot()
		g.awaitTraffic(plain)
		g.awaitWithdrawn(plain, "192.0.2.11/32")
	})
	g.step("in place of frr-reload.py", func() {
		g.sh("cd /share\n" + example(g.t, "reload.md", "apt install"))
		g.sh("/usr/lib/frr/frr-reload.py --help | grep -e --keep-going")
		g.reloadsFRR("203.0.113.1")
		g.sh(plain.ping("-c 1"))
	})
	g.step("stop, and a moved state_dir", func() {
		g.sh("systemctl stop novaroute-agent")
		g.awaitWithdrawn(plain, "192.0.2.10/32")
		g.write("drop-in.conf", example(g.t, hostPage, "ReadWritePaths"))
		g.sh(`mkdir /srv/novaroute; systemctl edit --stdin novaroute-agent </share/drop-in.conf
			sed -i '1a "state_dir": "/srv/novaroute",' /etc/novaroute/config.json; systemctl start novaroute-agent`)
		g.awaitTraffic(plain)
		g.await("[[ -n $(ls /srv/novaroute) ]]")
	})
	g.step("remove", func() {
		g.awaitTraffic(plain)
		g.sh("apt remove --yes novaroute; ls /etc/novaroute/{config.json,admin.token,intents.d/node.yaml} /var/lib/novaroute")
		g.awaitWithdrawn(plain, "192.0.2.10/32")
		g.sh("[[ ! -L /usr/lib/frr/frr-reload.py ]]")
		g.reloadsFRR("203.0.113.2")
		g.sh(`apt purge --yes novaroute novaroute-frr-reload
			for file in /etc/novaroute/{config.json,admin.token} /var/lib/novaroute; do [[ ! -e $file ]]; done`)
	})
}

func TestUpgradeFromTheRelease(t *testing.T) {
	buildReleasedPackage(t)
	g := bareHost(t)
	g.sh(`sed -i 's/^bgpd=no/bgpd=yes/' /etc/frr/daemons; systemctl start frr; apt install /share/released/novaroute_*_amd64.deb`)
	g.ctl("configure-bgp --local-as 65001 --router-id 10.0.0.1")
	g.ctl("apply-peer --neighbor 10.0.0.2 --remote-as 65002")
	g.ctl("advertise --prefix 192.0.2.10/32")
	g.awaitTraffic(plain)
	token := g.sh("sha256sum /etc/novaroute/admin.token")

	g.restartsAgent(plain, "apt install /share/dist/novaroute_*_amd64.deb", "192.0.2.15/32")
	g.sh("/proc/$(" + agentPID + ")/exe --version | grep " + version)
	g.sh("sha256sum --check <<<" + quote(token))
}

// reloadsFRR has systemd reload a frr.conf with one more route.
func (g *guest) reloadsFRR(address string) {
	g.t.Helper()
	g.sh("echo 'ip route " + address + "/32 blackhole' >>/etc/frr/frr.conf; systemctl reload frr")
	g.awaitText("ip route show "+address, "blackhole")
}
