//go:build vm

package vm

import (
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
)

const (
	clusterPage  = "install-kubernetes.md"
	kubectl      = "kubectl -n novaroute-system "
	frrImage     = repository + "/frr:debian"
	podID        = kubectl + "get pods -l app.kubernetes.io/component=agent -o 'jsonpath={.items[*].metadata.uid}'"
	awaitPod     = kubectl + "rollout status --timeout 5m ds/novaroute-agent"
	upgrade      = "cd /share; helm upgrade novaroute deploy/charts/novaroute -n novaroute-system -f values.yaml "
	installChart = "helm install novaroute deploy"
	asNovaedge   = "--owner novaedge --token sesame"
)

// Starting the cluster takes minutes, so all tests that need it are here. Each can run alone.
func TestCluster(t *testing.T) {
	t.Run("start", func(t *testing.T) { cluster(t) })
	t.Run("chart", testChart)
	t.Run("operator", testOperator)
	t.Run("manifests", testManifests)
	t.Run("bridge", testBridge)
}

// cluster returns the guest as the one node of a cluster that has the checkout's images, and no NovaRoute
// installed. /share/deploy is the checkout's, and the peer of the default VRF is the manual's router.
func cluster(t *testing.T) *guest {
	t.Helper()
	g := useGuest(t)
	const start = `cd /share/guest; if [[ -e /run/test/cluster-is-up ]]; then bash clear-cluster.sh; else bash reset.sh; bash cluster.sh; fi`
	started := g.start(start)
	buildImages(t)
	if output, ok := started(); !ok {
		g.fatal(start, output)
	}
	g.sh("bash /share/guest/import-images.sh")
	buildOnce(t, "deploy", func(string) { kubetest.Run(t, "cp", "--recursive", "deploy", g.share) })
	g.awaitWithdrawn(plain, "192.0.2.10/32")
	return g
}

// makeNamespace makes the namespace as the manual does, and the Secrets that its examples name.
func (g *guest) makeNamespace() {
	g.t.Helper()
	commands, _, _ := strings.Cut(example(g.t, clusterPage, installChart), installChart)
	g.sh(commands + kubectl + `create --filename - <<<'
		{"apiVersion": "v1", "kind": "Secret", "metadata": {"name": "novaedge"}, "stringData": {"token": "sesame"}}
		{"apiVersion": "v1", "kind": "Secret", "metadata": {"name": "router"}, "stringData": {"md5": "se$ame"}}'`)
}

// installChart installs the manual's values and some more, and waits until the pod is ready.
func (g *guest) installChart(moreValues string) {
	g.t.Helper()
	g.makeNamespace()
	g.write("values.yaml", example(g.t, clusterPage, "# values.yaml")+"frr: {image: {repository: "+repository+"/frr, tag: debian}}\n"+moreValues)
	_, commands, _ := strings.Cut(example(g.t, clusterPage, installChart), installChart)
	install, status, _ := strings.Cut(commands, "\n")
	g.sh("cd /share\n" + installChart + install + "\n" + awaitPod + "\n" + status)
}

func testChart(t *testing.T) {
	g := cluster(t)
	g.installChart("")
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

func testOperator(t *testing.T) {
	g := cluster(t)
	g.makeNamespace()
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

func testManifests(t *testing.T) {
	g := cluster(t)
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

// removes runs a script that must end the pod, and then flushes its routes as the manual says.
func (g *guest) removes(script string) {
	g.t.Helper()
	g.sh(script)
	g.await("! pidof novaroute-agent bgpd zebra")
	g.sh("ip route show proto bgp | grep 198.51.100.0/24\n" + example(g.t, clusterPage, "route flush") + "[[ -z $(ip route show proto bgp) ]]")
}
