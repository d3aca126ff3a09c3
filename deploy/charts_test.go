package deploy_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestGeneratedFilesAreCurrent(t *testing.T) {
	t.Parallel()
	for what, path := range map[string]string{
		"deepcopy":  "api/v1alpha1/zz_generated.deepcopy.go",
		"crd":       "deploy/crd.yaml",
		"manifests": "deploy/kubernetes/novaroute.yaml",

		"bridge-manifests": "deploy/kubernetes/with-bridge/novaroute.yaml",
		"bridge-rbac":      "deploy/charts/novaroute-operator/templates/_bridge-rbac.tpl",
	} {
		if diff := cmp.Diff(kubetest.ReadFile(t, path), kubetest.Run(t, "deploy/generate.sh", what)); diff != "" {
			t.Errorf("%s is out of date; run `make generate`:\n%s", path, diff)
		}
	}
}

func TestKubernetes(t *testing.T) {
	t.Parallel()
	kube := kubetest.Start(t)
	kube.InstallOperator(t)
	run := func(name string, test func(*testing.T, *kubetest.Cluster)) {
		t.Run(name, func(t *testing.T) { test(t, kube) })
	}
	run("lint", testLint)
	run("bad values", testBadValues)
	run("the schema agrees with the agent", testSchemaAgreesWithAgent)
	run("upgrade", testUpgrade)
	run("a failed check stops an upgrade", testUpgradeCheck)
	run("secrets", testChartSecrets)
	run("optional objects", testOptionalObjects)
	run("the manual's examples", testManualExamples)
	run("the bridge's rights", testBridgeRights)
	run("pods", testPods)
	run("uninstall keeps the CRD", testUninstallOperator)
}

func testLint(t *testing.T, kube *kubetest.Cluster) {
	_, err := kube.Helm("", "lint", "--strict", kubetest.Chart("novaroute"), kubetest.Chart("novaroute-operator"))
	kubetest.Must(t, err)
}

func testBadValues(t *testing.T, kube *kubetest.Cluster) {
	owner := func(fields string) string { return "owners: {a: {allowed_prefixes: {type: any}, " + fields + "}}" }
	for _, c := range []struct{ chart, values, want string }{
		{"novaroute", "agnet: {}", "agnet"},
		{"novaroute", "agent: {metricsPort: 0}", "metricsPort"},
		{"novaroute", "agent: {socketPath: x.sock}", "socketPath"},
		{"novaroute", "agent: {extraConfig: {shutdown: withdraw}}", "shutdown"},
		{"novaroute", "owners: {a: {token: t}}", "allowed_prefixes"},
		{"novaroute", "owners: {a: {allowed_prefixes: {type: some}}}", "/owners/a/allowed_prefixes/type"},
		{"novaroute", owner("token: t, tokenSecretRef: {name: s, key: k}"), "owners.a: give one"},
		{"novaroute", owner("token: 'x${Y}'"), "the whole token"},
		{"novaroute", "bgp: {peers: [{neighbor_address: 10.0.0.1, remote_as: 4294967296}]}", "remote_as"},
		{"novaroute", "bridge: {alwaysBlock: [10.0.0.1]}", "alwaysBlock"},
		{"novaroute", "{bridge: {enabled: true}, owners: {frr-k8s: {token_file: f, allowed_prefixes: {type: any}}}}", "the bridge cannot read"},
		{"novaroute-operator", "logging: {level: loud}", "/logging/level"},
		{"novaroute-operator", "{replicaCount: 2, leaderElection: {enabled: false}}", "needs leaderElection"},
	} {
		_, err := kube.Helm(c.values, "template", kubetest.Chart(c.chart), "--values", "-")
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want an error with %q", c.values, err, c.want)
		}
	}
}

func testUpgrade(t *testing.T, kube *kubetest.Cluster) {
	namespace := kube.Namespace(t)
	upgrade := func(values string, generation int64) string {
		t.Helper()
		kube.Install(t, "novaroute", namespace, "n", values)
		if got := kubetest.Await[appsv1.DaemonSet](t, kube, namespace, "n-agent").Generation; got != generation {
			t.Errorf("after %q the DaemonSet has generation %d, want %d", values, got, generation)
		}
		return string(kubetest.Await[corev1.Secret](t, kube, namespace, "n-secrets").Data["token-admin"])
	}
	token := upgrade("", 1)
	if len(token) != 32 {
		t.Errorf("the token is %q", token)
	}
	if upgrade("", 1) != token || upgrade("agent: {logLevel: debug}", 2) != token {
		t.Error("an upgrade changed admin's token")
	}

	kube.ApplyYAML(t, namespace, routerSecret)
	upgrade(podValues, 3)
	kube.ApplyYAML(t, namespace, strings.Replace(routerSecret, "se$ame", "rotated", 1))
	upgrade(podValues, 4)
}

func testChartSecrets(t *testing.T, kube *kubetest.Cluster) {
	rendered, err := kube.Helm(`
owners: {a: {token: hush-1, allowed_prefixes: {type: ANY}}}
bgp: {local_as: 4200000001, peers: [{neighbor_address: 10.0.0.1, remote_as: 1, password: hush-2}]}
`, "template", kubetest.Chart("novaroute"), "--values", "-")
	kubetest.Must(t, err)
	if strings.Contains(rendered, "hush") || strings.Contains(rendered, "admin") || !strings.Contains(rendered, `"local_as": 4200000001`) {
		t.Errorf("want the AS in full, no admin, and no secret in the clear:\n%s", rendered)
	}
}

const serviceMonitorCRD = `
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata: {name: servicemonitors.monitoring.coreos.com}
spec:
  group: monitoring.coreos.com
  scope: Namespaced
  names: {kind: ServiceMonitor, plural: servicemonitors}
  versions:
    - {name: v1, served: true, storage: true, schema: {openAPIV3Schema: {type: object, x-kubernetes-preserve-unknown-fields: true}}}
`

func testOptionalObjects(t *testing.T, kube *kubetest.Cluster) {
	namespace := kube.Namespace(t)
	kube.ApplyYAML(t, "", serviceMonitorCRD)
	monitors := &unstructured.UnstructuredList{Object: map[string]any{"apiVersion": "monitoring.coreos.com/v1", "kind": "ServiceMonitorList"}}
	list := func() error { return kube.List(t.Context(), monitors, client.MatchingLabels{"release": "prometheus"}) }
	lab.Eventually(t, "the CRD", list)

	kube.Install(t, "novaroute", namespace, "n", `
rbac: {create: true}
agent: {priorityClassName: system-node-critical}
updateStrategy: {type: OnDelete}
metrics: {serviceMonitor: {enabled: true, labels: {release: prometheus}}}`)
	if err := list(); err != nil || len(monitors.Items) != 1 {
		t.Errorf("got %d ServiceMonitors, and %v", len(monitors.Items), err)
	}
	kube.Install(t, "novaroute-operator", namespace, "second", `
{crds: {install: false}, leaderElection: {enabled: false}, hostNetwork: true, nodeSelector: {a: b}, imagePullSecrets: [{name: pull}]}`)
}

func testManualExamples(t *testing.T, kube *kubetest.Cluster) {
	example := func(name string) string {
		_, rest, found := strings.Cut(kubetest.ReadFile(t, "docs/install-kubernetes.md"), "```yaml\n# "+name+"\n")
		if !found {
			t.Fatalf("the manual has no %s", name)
		}
		text, _, _ := strings.Cut(rest, "```")
		return text
	}
	kube.Install(t, "novaroute", kube.Namespace(t), "novaroute", example("values.yaml"))
	kube.ApplyYAML(t, kube.Namespace(t), example("cluster.yaml"))
}

// The bridge's own tests show that the rights of the novaroute chart are enough.
func testBridgeRights(t *testing.T, kube *kubetest.Cluster) {
	namespace, resources := kube.Namespace(t), kube.Namespace(t)
	rights := func(chart, values string) []any {
		kube.Install(t, chart, namespace, "n", values)
		name := namespace + "-n-agent-bridge"
		defer func() {
			_, err := kube.Helm("", "uninstall", "--namespace", namespace, "n")
			kubetest.Must(t, err)
		}()
		return []any{kubetest.Await[rbacv1.Role](t, kube, resources, name).Rules, kubetest.Await[rbacv1.RoleBinding](t, kube, resources, name).Subjects,
			kubetest.Await[rbacv1.ClusterRole](t, kube, "", name).Rules, kubetest.Await[rbacv1.ClusterRoleBinding](t, kube, "", name).Subjects}
	}
	want := rights("novaroute", "bridge: {enabled: true, namespace: "+resources+"}")
	if diff := cmp.Diff(want, rights("novaroute-operator", "{crds: {install: false}, bridges: [{name: 'n', resourceNamespace: "+resources+"}]}")); diff != "" {
		t.Errorf("the operator's chart grants other rights:\n%s", diff)
	}
}

func testUninstallOperator(t *testing.T, kube *kubetest.Cluster) {
	output, err := kube.Helm("", "uninstall", "--namespace", kubetest.OperatorNamespace, kubetest.OperatorName)
	if err != nil || !strings.Contains(output, "kept") || !strings.Contains(output, "novarouteclusters.novaroute.io") {
		t.Errorf("got %v:\n%s", err, output)
	}
}
