//go:build vm

package vm

import (
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
)

const (
	clusterPage = "install-kubernetes.md"
	kubectl     = "kubectl -n novaroute-system "
	frrImage    = repository + "/frr:debian"
	podID       = kubectl + "get pods -l app.kubernetes.io/component=agent -o 'jsonpath={.items[*].metadata.uid}'"
	awaitPod    = kubectl + "rollout status --timeout 5m ds/novaroute-agent"
	upgrade     = "cd /share; helm upgrade novaroute deploy/charts/novaroute -n novaroute-system -f values.yaml "
	asNovaedge  = "--owner novaedge --token sesame"
)

func TestCluster(t *testing.T) {
	g := boot(t)
	g.step("start", func() {
		buildImages(g.t, g.path("images"))
		kubetest.Run(g.t, "cp", "--recursive", "deploy", g.share)
		g.sh("bash /share/guest/cluster.sh")
		// The peer becomes the router of the manual's examples.
		g.sh(plain.onPeer("ip address add 10.0.0.254/24 dev eth0") + `
			sed -e 's/local as 65002/local as 65000/' -e 's/local 10.0.0.2;/local 10.0.0.254; password "se$ame";/' /share/guest/bird.conf >/run/bird.conf
			` + plain.birdc(`configure '"/run/bird.conf"'`))
	})
	g.step("chart", g.testChart)
	g.step("operator", g.testOperator)
	g.step("manifests", g.testManifests)
}

func (g *guest) testChart() {
	g.write("values.yaml", example(g.t, clusterPage, "# values.yaml")+"frr: {image: {repository: "+repository+"/frr, tag: debian}}\n")
	commands := example(g.t, clusterPage, "helm install novaroute deploy")
	install, status, _ := strings.Cut(commands, kubectl+"exec")
	g.sh("cd /share\n" + install + kubectl + "create secret generic novaedge --from-literal token=sesame\n" +
		kubectl + "create secret generic router --from-literal 'md5=se$ame'\n" + awaitPod + "\n" + kubectl + "exec" + status)
	g.advertise(asNovaedge, "192.0.2.10/32")
	g.awaitTraffic(plain)
	g.sh("[[ $(stat -c %a /var/lib/novaroute) == 700 ]]")

	pod := g.sh(podID)
	g.keepsSessions(func() {
		g.losesNothing(plain, func() {
			g.refuses(upgrade+"--set owners.novaedge.allowed_prefixes.allowed_cidrs={192.0.2.0/33}", "allowed_cidrs")
			// Only the agent itself knows this rule.
			g.refuses(upgrade+"--set agent.extraConfig.reconcile_interval=0", "reconcile_interval: must be at least 1 second")
			g.sh("pid=$(pidof novaroute-agent); kill $pid; while [[ -e /proc/$pid ]]; do sleep 0.5; done")
			g.advertise(asNovaedge, "192.0.2.11/32")
		})
	})
	if g.sh(podID) != pod {
		g.t.Fatal("a refused upgrade replaced the pod")
	}

	g.rolls(asNovaedge, upgrade+"--set agent.logLevel=debug")
	g.removes("helm uninstall novaroute -n novaroute-system")
}

func (g *guest) testOperator() {
	g.write("cluster.yaml", strings.Replace(example(g.t, clusterPage, "# cluster.yaml"), "  frr:\n", "  frr:\n    image: "+frrImage+"\n", 1))
	g.sh("cd /share\n" + example(g.t, clusterPage, "helm install novaroute-operator"))
	const awaitRunning = kubectl + "wait --timeout 5m nrc/novaroute --for 'jsonpath={.status.phase}=Running'"
	g.sh(awaitRunning)
	g.advertise(asNovaedge, "192.0.2.10/32")
	g.awaitTraffic(plain)

	g.rolls(asNovaedge, kubectl+`patch nrc novaroute --type merge -p '{"spec": {"agent": {"logLevel": "debug"}}}'
		`+kubectl+"wait --timeout 5m ds/novaroute-agent --for 'jsonpath={.metadata.generation}=2'")
	g.sh(awaitRunning)
	g.removes(kubectl + `delete nrc novaroute
		helm uninstall novaroute-operator -n novaroute-system
		kubectl delete crd novarouteclusters.novaroute.io`)
}

func (g *guest) testManifests() {
	g.sh(`cd /share; sed -e 's|"[^"]*/novaroute-agent:.*"|` + repository + "/novaroute-agent:" + version + `|' -e 's|"[^"]*/frr:.*"|` + frrImage + `|' \
		-e 's|"shutdown":|"bgp": {"local_as": 65001, "auto_router_id": true, "peers": [{"neighbor_address": "10.0.0.254", "remote_as": 65000, "password": "se$ame"}]}, &|' \
		deploy/kubernetes/novaroute.yaml >novaroute.yaml
		kubectl apply -f novaroute.yaml
		` + awaitPod)
	const asItsAdmin = "--owner admin --token-file /var/lib/novaroute/token-admin"
	g.advertise(asItsAdmin, "192.0.2.10/32")
	g.awaitTraffic(plain)
	g.rolls(asItsAdmin, kubectl+"rollout restart ds/novaroute-agent")
	g.removes("kubectl delete -f /share/novaroute.yaml")
}

func (g *guest) advertise(as, prefix string) {
	g.t.Helper()
	g.await(kubectl + "exec ds/novaroute-agent -- novaroutectl " + as + " advertise --prefix " + prefix)
	g.awaitAnnounced(plain, prefix)
}

// rolls checks that a script replaces the pod, and that traffic passes all the while.
func (g *guest) rolls(as, script string) {
	g.t.Helper()
	before := g.sh(podID)
	g.losesNothing(plain, func() {
		g.sh(script + "\n" + awaitPod)
		g.advertise(as, "192.0.2.12/32")
	})
	if g.sh(podID) == before {
		g.t.Fatal("the same pod still runs")
	}
}

// removes runs a script that must end the pod, and leaves the node and the peer as if it had never run.
func (g *guest) removes(script string) {
	g.t.Helper()
	g.sh(script)
	g.await("! pidof novaroute-agent bgpd zebra")
	g.sh("ip route flush proto bgp; rm -r /var/lib/novaroute\n" + plain.birdc("restart node"))
	g.awaitWithdrawn(plain, "192.0.2.10/32")
}
