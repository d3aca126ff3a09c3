package operator

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/novaroute/novaroute/api/v1alpha1"
	"github.com/novaroute/novaroute/internal/testing/kubetest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func equal[T any](t testing.TB, what string, got, want T, opts ...cmp.Option) {
	t.Helper()
	if diff := cmp.Diff(want, got, opts...); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func (f fixture) configMap(name string) *corev1.ConfigMap {
	f.Helper()
	return kubetest.Await[corev1.ConfigMap](f, f.kube, f.namespace, name)
}

func (f fixture) config() (config map[string]any) {
	f.Helper()
	kubetest.Must(f, json.Unmarshal([]byte(f.configMap("edge-config").Data["config.json"]), &config))
	return config
}

func (f fixture) secret(key string) string {
	f.Helper()
	return string(kubetest.Await[corev1.Secret](f, f.kube, f.namespace, "edge-secrets").Data[key])
}

func (f fixture) children() []client.Object {
	f.Helper()
	return []client.Object{
		kubetest.Await[corev1.ServiceAccount](f, f.kube, f.namespace, "edge-agent"),
		kubetest.Await[corev1.Service](f, f.kube, f.namespace, "edge-metrics"),
		f.configMap("edge-config"),
		f.configMap("edge-frr-bootstrap"),
		kubetest.Await[appsv1.DaemonSet](f, f.kube, f.namespace, "edge-agent"),
		kubetest.Await[corev1.Secret](f, f.kube, f.namespace, "edge-secrets"),
	}
}

func testCreate(f fixture) {
	f.apply(withAgent(""))
	cluster := f.awaitPhase(v1alpha1.PhasePending)
	for _, child := range f.children() {
		if !metav1.IsControlledBy(child, cluster) {
			f.Errorf("%T %s has the owners %v", child, child.GetName(), child.GetOwnerReferences())
		}
	}
	spec := f.daemonSet(1).Spec
	equal(f, "selector", spec.Selector.MatchLabels, map[string]string{
		"app.kubernetes.io/name": "novaroute", "app.kubernetes.io/instance": "edge", "app.kubernetes.io/component": "agent",
	})
	pod := spec.Template.Spec
	equal(f, "agent image", pod.Containers[0].Image, "ghcr.io/novaroute/novaroute-agent:v1")
	equal(f, "FRR image", pod.Containers[1].Image, "quay.io/frrouting/frr:10.7.1")
	equal(f, "tolerations", pod.Tolerations, []corev1.Toleration{{Operator: corev1.TolerationOpExists}})
	equal(f, "port", pod.Containers[0].Ports[0].ContainerPort, 9102)
	equal(f, "maxUnavailable", spec.UpdateStrategy.RollingUpdate.MaxUnavailable.IntValue(), 1)
	equal(f, "shutdown", f.config()["shutdown"], "retain")
}

const fullSpec = `version: v2, imageRepository: example.com/net, imagePullSecrets: [{name: pull}],
  bridge: {namespace: default, allowRaw: true, alwaysBlock: [10.244.0.0/16, "fd00::/8"], extraEnv: [{name: A, value: b}]},
  updateStrategy: {maxUnavailable: 10%}, frr: {image: "example.com/frr:1", daemons: {ospfd: false}},
  agent: {socketPath: /var/lib/novaroute/api.sock, metricsPort: 9200, logLevel: debug,
    nodeSelector: {rack: a}, tolerations: [{key: edge, operator: Exists}], extraArgs: [--flag],
    extraEnv: [{name: TOKEN, value: x}], extraConfig: {reconcile_interval: 5},
    owners: [
      {name: lb, token: t, prefixType: host_only, allowedCIDRs: [192.0.2.0/24], maxPrefixes: 5, review: true, withdrawOnDisconnect: true},
      {name: admin, token: "${TOKEN}", prefixType: subnet}],
    bgp: {localAs: 4294967295, asBase: 4200000000, routerId: 10.0.0.1, autoRouterId: true, peers: [
      {address: "2001:db8::1", remoteAs: 4294967294, description: tor, bfd: true, bfdMinRxMs: 100, bfdMinTxMs: 200,
       bfdDetectMultiplier: 4, keepalive: 3, holdTime: 9, password: p, maxPrefixes: 7}]}}`

const fullValues = `
imagePullSecrets: [{name: pull}]
bridge: {enabled: true, namespace: default, allowRaw: true, alwaysBlock: [10.244.0.0/16, "fd00::/8"], extraEnv: [{name: A, value: b}]}
updateStrategy: {maxUnavailable: 10%}
frr: {image: "example.com/frr:1", ospfd: false}
agent: {image: {repository: example.com/net/novaroute-agent, tag: v2},
  socketPath: /var/lib/novaroute/api.sock, metricsPort: 9200, logLevel: debug,
  nodeSelector: {rack: a}, tolerations: [{key: edge, operator: Exists}], extraArgs: [--flag],
  extraEnv: [{name: TOKEN, value: x}], extraConfig: {reconcile_interval: 5}}
owners:
  lb: {token: t, allowed_prefixes: {type: host_only, allowed_cidrs: [192.0.2.0/24]}, max_prefixes: 5, review: true, withdraw_on_disconnect: true}
  admin: {token: "${TOKEN}", allowed_prefixes: {type: subnet}}
bgp: {local_as: 4294967295, as_base: 4200000000, router_id: 10.0.0.1, auto_router_id: true, peers: [
  {neighbor_address: "2001:db8::1", remote_as: 4294967294, description: tor, bfd_enabled: true, bfd_min_rx_ms: 100,
   bfd_min_tx_ms: 200, bfd_detect_multiplier: 4, keepalive: 3, hold_time: 9, password: p, max_prefixes: 7}]}
`

func testSameAsChart(f fixture) {
	f.apply(fullSpec)
	chart := fixture{f.T, f.kube, f.kube.Namespace(f)}
	f.kube.Install(f, "novaroute", chart.namespace, "edge", fullValues)

	// The chart cannot copy referenced Secrets, so its volume is a projected one.
	equal(f, "DaemonSet", f.daemonSet(1).Spec, chart.daemonSet(1).Spec,
		cmpopts.IgnoreFields(corev1.VolumeSource{}, "Secret", "Projected"),
		cmpopts.IgnoreMapEntries(func(key, _ string) bool { return key == "novaroute.io/checksum" }))
	equal(f, "config", f.config(), chart.config())
	equal(f, "FRR's files", f.configMap("edge-frr-bootstrap").Data, chart.configMap("edge-frr-bootstrap").Data)
	for _, key := range []string{"token-lb", "token-admin", "password-0"} {
		equal(f, key, f.secret(key), chart.secret(key))
	}
	service := func(f fixture) corev1.ServiceSpec {
		return kubetest.Await[corev1.Service](f, f.kube, f.namespace, "edge-metrics").Spec
	}
	equal(f, "Service", service(f), service(chart))
}

func testChange(f fixture) {
	f.apply(withAgent("nodeSelector: {rack: a}"))
	f.daemonSet(1)
	token := f.secret("token-admin")

	f.apply(withAgent("nodeSelector: {rack: a}, logLevel: debug"))
	f.daemonSet(2)
	equal(f, "log level", f.config()["log_level"], "debug")

	restart := `{"spec":{"template":{"metadata":{"annotations":{"kubectl.kubernetes.io/restartedAt":"now"}}}}}`
	kubetest.Must(f, f.kube.Patch(f.Context(), f.daemonSet(2), client.RawPatch(types.MergePatchType, []byte(restart))))

	f.apply("version: v2, agent: {tolerations: []}, frr: {daemons: {bfdd: false}}, updateStrategy: {type: OnDelete}")
	spec := f.daemonSet(4).Spec
	equal(f, "image", spec.Template.Spec.Containers[0].Image, "ghcr.io/novaroute/novaroute-agent:v2")
	equal(f, "nodeSelector", spec.Template.Spec.NodeSelector, nil)
	equal(f, "tolerations", spec.Template.Spec.Tolerations, nil)
	equal(f, "strategy", spec.UpdateStrategy.Type, appsv1.OnDeleteDaemonSetStrategyType)
	equal(f, "kubectl's annotation", spec.Template.Annotations["kubectl.kubernetes.io/restartedAt"], "now")
	equal(f, "admin's token", f.secret("token-admin"), token)
	if daemons := f.configMap("edge-frr-bootstrap").Data["daemons"]; !strings.HasPrefix(daemons, "bgpd=yes\nospfd=yes\nospf6d=yes\nbfdd=no\n") {
		f.Errorf("daemons:\n%s", daemons)
	}

	other := fixture{f.T, f.kube, f.kube.Namespace(f)}
	other.apply(withAgent(""))
	if len(token) < 26 || other.secret("token-admin") == token {
		f.Errorf("the token %q is not random", token)
	}
}

func testChildrenComeBack(f fixture) {
	f.apply(withAgent(""))
	for _, child := range f.children() {
		deleted := child.GetUID()
		kubetest.Must(f, f.kube.Delete(f.Context(), child))
		lab.Eventually(f, child.GetName(), func() error {
			if err := f.kube.Get(f.Context(), client.ObjectKeyFromObject(child), child); err != nil || child.GetUID() != deleted {
				return err
			}
			return errors.New("it is the deleted one")
		})
	}

	config := f.configMap("edge-config")
	want := config.Data["config.json"]
	config.Data["config.json"] = "{}"
	kubetest.Must(f, f.kube.Update(f.Context(), config))
	kubetest.Await(f, f.kube, f.namespace, config.Name, func(c *corev1.ConfigMap) error {
		if c.Data["config.json"] != want {
			return errors.New("the edit is still there")
		}
		return nil
	})
}

func (f fixture) putSecret(data string) {
	f.Helper()
	f.kube.ApplyYAML(f, f.namespace, "apiVersion: v1\nkind: Secret\nmetadata: {name: mine}\nstringData: {"+data+"}")
}

func testSecrets(f fixture) {
	f.putSecret("token: hush-1, md5: hush-2")
	f.apply(withAgent(`owners: [
    {name: a, prefixType: any, tokenSecretRef: {name: mine, key: token}}, {name: b, prefixType: any, token: hush-3}],
    bgp: {localAs: 1, peers: [
      {address: 10.0.0.1, remoteAs: 2, passwordSecretRef: {name: mine, key: md5}}, {address: 10.0.0.2, remoteAs: 2, password: hush-4}]}`))
	f.daemonSet(1)
	for key, want := range map[string]string{"token-a": "hush-1", "password-0": "hush-2", "token-b": "hush-3", "password-1": "hush-4", "token-admin": ""} {
		equal(f, key, f.secret(key), want)
	}
	for _, child := range f.children() {
		if text, _ := json.Marshal(child); strings.Contains(string(text), "hush") {
			f.Errorf("a secret shows in %s", text)
		}
	}

	f.putSecret("token: hush-5, md5: hush-2")
	f.daemonSet(2)
	equal(f, "the rotated token", f.secret("token-a"), "hush-5")
}

func testForeignObject(f fixture) {
	f.kube.ApplyYAML(f, f.namespace, "apiVersion: v1\nkind: ConfigMap\nmetadata: {name: edge-config}\ndata: {mine: kept}")
	f.apply(withAgent(""))
	f.awaitFailure("ConfigMap edge-config: it exists and does not belong")
	equal(f, "the ConfigMap", f.configMap("edge-config").Data, map[string]string{"mine": "kept"})
}
