package deploy_test

import (
	"debug/elf"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

var hostPrograms = []string{"novaroute", "novaroute-reload", "novaroute-agent", "novaroutectl", "novaroute-test"}

// A host is a router with FRR running and a BGP peer, on which commands run outside the checkout.
type host struct {
	t      *testing.T
	router *lab.Router
	peer   *lab.Router
	bin    string
}

func startHost(t *testing.T, bin string) host {
	router := lab.Start(t, lab.FRR8)
	return host{t, router, startPeer(t, router, ""), bin}
}

func (h host) command(script string) *lab.Cmd {
	cmd := h.router.Command("bash", "-ec", "PATH="+h.bin+":/usr/sbin:/usr/bin; "+script)
	cmd.Dir = "/"
	return cmd
}

func (h host) sh(script string) string {
	h.t.Helper()
	output, err := h.command(script).CombinedOutput()
	if err != nil {
		h.t.Fatalf("%s: %v\n%s", script, err, output)
	}
	return string(output)
}

func (h host) want(script, text string) {
	h.t.Helper()
	if output := h.sh(script); !strings.Contains(output, text) {
		h.t.Errorf("%s printed %q, want %q in it", script, output, text)
	}
}

func (h host) ctl(args ...string) string {
	h.t.Helper()
	return h.sh("novaroutectl --owner admin --token-file /etc/novaroute/admin.token " + strings.Join(args, " "))
}

func (h host) checkPreview() {
	h.t.Helper()
	h.sh(`echo '{bgp: {local_as: 65001, router_id: 10.0.0.1}, owners: {a: {prefixes: [{prefix: 192.0.2.7/32}]}}}' >/run/intents.yaml`)
	h.want("novaroute render -f /run/intents.yaml --dry-run", "network 192.0.2.7/32")
}

// listenAsSystemd returns a wait for the agent's next word that it is ready.
func (h host) listenAsSystemd() (awaitReady func()) {
	var conn net.PacketConn
	kubetest.Must(h.t, h.router.Do(func() (err error) {
		conn, err = net.ListenPacket("unixgram", "@notify")
		return err
	}))
	h.t.Cleanup(func() {
		conn.Close()
		if log, _ := os.ReadFile(h.router.Path("/run/agent.log")); h.t.Failed() {
			h.t.Logf("the agent logged:\n%s", log)
		}
	})
	return func() {
		h.t.Helper()
		kubetest.Must(h.t, conn.SetDeadline(time.Now().Add(90*time.Second)))
		for message := make([]byte, 4096); ; {
			n, _, err := conn.ReadFrom(message)
			kubetest.Must(h.t, err)
			if strings.Contains(string(message[:n]), "READY=1") {
				return
			}
		}
	}
}

// blankSlate gives the router a dpkg with no packages and no triggers, and our systemctl.
const blankSlate = `
mount -t tmpfs tmpfs /var/lib/dpkg
mount -t tmpfs tmpfs /etc/dpkg
mkdir -p /run/systemd/system /run/layers
mount -t tmpfs tmpfs /run/layers
for dir in share sbin; do
  mkdir /run/layers/$dir{,.work}
  mount -t overlay overlay -o lowerdir=/usr/$dir,upperdir=/run/layers/$dir,workdir=/run/layers/$dir.work /usr/$dir
done
rm -rf /usr/sbin/policy-rc.d /var/lib/systemd/deb-systemd-helper-enabled /etc/systemd/system/*/novaroute-agent.service
mv /usr/bin/systemctl /usr/bin/systemctl.real
cp %q /usr/bin/systemctl`

func TestDebianPackage(t *testing.T) {
	t.Parallel()
	lab.Require(t)
	dist := t.TempDir()
	kubetest.Run(t, "make", "deb", "VERSION="+release, "DIST="+dist)
	deb := func(arch string) string { return filepath.Join(dist, "novaroute_1.2.3~rc.1_"+arch+".deb") }
	for arch, machine := range map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64} {
		files := t.TempDir()
		kubetest.Run(t, "dpkg-deb", "--extract", deb(arch), files)
		for _, program := range hostPrograms {
			wantStatic(t, filepath.Join(files, "usr/bin", program), machine)
		}
	}

	checkReloadPackage(t, dist)

	h := startHost(t, "/usr/bin")
	h.sh(fmt.Sprintf(blankSlate, kubetest.Root("deploy/testdata/systemctl")))
	awaitReady := h.listenAsSystemd()
	install := func() {
		t.Helper()
		h.sh("dpkg --force-depends --install " + deb(runtime.GOARCH))
		awaitReady()
	}

	untouched := h.router.Running()
	install()
	h.checkInstalledFiles()
	h.checkPreview()
	lab.Eventually(t, "readiness", func() error {
		_, err := httpGet(h.router, "http://127.0.0.1:9102/readyz")
		return err
	})
	if now := h.router.Running(); now != untouched {
		t.Errorf("installing changed FRR's config to:\n%s", now)
	}

	h.checkQuickStart()

	h.sh("echo '{' >/etc/novaroute/config.json; ! systemctl reload novaroute-agent")
	h.sh("cp /usr/share/doc/novaroute/examples/config.example.json /etc/novaroute/config.json")
	h.sh("echo sesame >/etc/novaroute/balancer.token; systemctl reload novaroute-agent")
	awaitReady()
	h.sh("novaroutectl --owner balancer --token sesame advertise --prefix " + ourPrefix)
	h.want("! novaroutectl --owner balancer --token sesame advertise --prefix 198.18.0.1/32", "PermissionDenied")
	held := holdRoute(t, h.peer, ourPrefix)
	checkMetricsExist(t, h.router)

	const usersFiles = "cat /etc/novaroute/{config.json,admin.token}"
	files, pid, session := h.sh(usersFiles), h.sh("cat /run/agent.pid"), h.peer.AwaitBGPSession(nodeIP)
	install()
	proveAgent(t, h.ctl, h.peer, "192.0.2.11/32")
	held("an upgrade")
	if h.sh("cat /run/agent.pid") == pid || h.peer.AwaitBGPSession(nodeIP).Dropped != session.Dropped {
		t.Error("an upgrade must restart the agent, and not the session")
	}

	h.sh("dpkg --remove novaroute; test ! -e /usr/bin/novaroute-agent; ! systemctl is-active novaroute-agent")
	h.want(usersFiles, files)
	lab.Eventually(t, "the withdrawal", func() error {
		if route, err := h.peer.BGPRoute(ourPrefix); err == nil {
			return fmt.Errorf("the peer has %+v", route)
		}
		return nil
	})
	h.sh("umount /var/lib/novaroute; dpkg --purge novaroute")
	h.sh("for file in /etc/novaroute/{config.json,admin.token} /var/lib/novaroute; do test ! -e $file; done")
}

// checkReloadPackage switches frr-reload.py in a root of its own, where a line of text stands for FRR's script.
func checkReloadPackage(t *testing.T, dist string) {
	t.Helper()
	kubetest.Run(t, "bash", "-exc", `
		export DPKG_ROOT=$0 DPKG_ADMINDIR=$0/var/lib/dpkg PATH=$PATH:/usr/sbin:/sbin
		dpkg() { command dpkg --root="$0" --log=/dev/null --force-script-chrootless --force-depends "$@"; }
		name=/usr/lib/frr/frr-reload.py
		script=$0$name
		mkdir -p "$DPKG_ADMINDIR" "${script%/*}"
		echo FRR >"$script"

		dpkg --install "$1"/novaroute_*_"$2".deb "$1"/novaroute-frr-reload_*.deb
		dpkg --install "$1"/novaroute-frr-reload_*.deb
		"$script" --help | grep -e --keep-going
		dpkg --remove novaroute-frr-reload
		[[ ! -L $script && $(<"$script") == FRR ]]

		dpkg-divert --local --rename --divert $name.frr $name
		ln -s ../../bin/novaroute "$script"
		if dpkg --install "$1"/novaroute-frr-reload_*.deb; then exit 1; fi
		dpkg --remove novaroute
		[[ $(readlink "$script") == $name.frr ]]`, t.TempDir(), dist, runtime.GOARCH)
}

// checkQuickStart saves the intent file of the manual, and then takes it away again.
func (h host) checkQuickStart() {
	h.t.Helper()
	const path = "/etc/novaroute/intents.d/node.yaml"
	h.sh(fmt.Sprintf("sed -n '/^```yaml/,/^```$/{/```/!p}' %q >%s", kubetest.Root("docs/install-host.md"), path))
	h.peer.AwaitBGPRoute("192.0.2.10/32")
	h.sh("rm " + path)
	lab.Eventually(h.t, "the withdrawal", func() error {
		if route, err := h.peer.BGPRoute("192.0.2.10/32"); err == nil {
			return fmt.Errorf("the peer has %+v", route)
		}
		return nil
	})
}

func (h host) checkInstalledFiles() {
	h.t.Helper()
	for _, program := range hostPrograms {
		h.want(program+" --version", release)
		h.want("zcat /usr/share/man/man[18]/"+program+".[18].gz", "SYNOPSIS")
	}
	for _, program := range []string{"novaroute", "novaroutectl"} {
		h.want("source /usr/share/bash-completion/completions/"+program+"; complete -p", program)
		h.sh("test -s /usr/share/zsh/vendor-completions/_" + program + " -a -s /usr/share/fish/vendor_completions.d/" + program + ".fish")
	}
	h.want("/usr/share/novaroute/frr-reload.py --help", "--reload")
	h.sh("cd /usr/share; ls doc/novaroute/install-host.md novaroute/monitoring/{alerts.yaml,dashboard.json}")
	h.want("stat -c %a /etc/novaroute/{config.json,admin.token}", "600\n600\n")
	h.want("wc -c </etc/novaroute/admin.token", "48")
	h.want("systemctl is-enabled novaroute-agent.service", "enabled")
	if complaints := h.sh("systemd-analyze verify --man=no --recursive-errors=no novaroute-agent.service"); complaints != "" {
		h.t.Error(complaints)
	}
	h.sh("systemd-analyze security --offline=true --threshold=30 novaroute-agent.service")
}

// TestInstallFromClone sees only what is committed.
func TestInstallFromClone(t *testing.T) {
	t.Parallel()
	lab.Require(t)
	clone, bin := t.TempDir(), t.TempDir()
	kubetest.Run(t, "git", "clone", "--quiet", "--depth=1", "file://"+kubetest.Root(), clone)
	// As `make build` compiles, so that its cache serves here too.
	kubetest.Run(t, "env", "GOBIN="+bin, "CGO_ENABLED=0", "go", "install", "-C", clone, "-trimpath", "-ldflags=-s -w", "./cmd/...")
	kubetest.Must(t, os.RemoveAll(clone))

	h := startHost(t, bin)
	for _, program := range append(hostPrograms, "novaroute-operator") {
		h.want(program+" --version", program)
	}
	h.checkPreview()
	awaitReady := h.listenAsSystemd()
	h.sh(fmt.Sprintf("cp %q /etc/novaroute/; mkdir /etc/novaroute/intents.d; echo sesame >/etc/novaroute/admin.token", kubetest.Root("deploy/debian/config.json")))
	h.sh("NOTIFY_SOCKET=@notify novaroute-agent &>/run/agent.log &")
	awaitReady()
	configureBGP(h.ctl)
	proveAgent(t, h.ctl, h.peer, ourPrefix)
}
