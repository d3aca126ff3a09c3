package deploy_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/yaml"

	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/testing/kubetest"
)

// testSchemaAgreesWithAgent gives the same text to the chart as values, and to the agent as its config.
func testSchemaAgreesWithAgent(t *testing.T, kube *kubetest.Cluster) {
	const owner = `"owners": {"a": {"token": "t", "allowed_prefixes": {"type": "any"}`
	cidrs := strings.Fields(`192.0.2.0/24 192.0.2.0/33 0.0.0.0/0 192.0.2.7/24 256.0.0.0/8 192.0.2/24 192.0.02.0/24 192.0.2.0/024
		192.0.2.7 192.0.2.0 2001:DB8::/32 ::/0 ::1/128 2001:db8::/129 2001:db8:::/48 1:2:3:4:5:6:7:8/64 1:2:3/64 12345::/16
		2001:db8::1 2001:db8:: ${NODE_IP}/32 banana`)
	addresses := strings.Fields(`10.0.0.2 10.0.0.256 10.0.0.2/32 ${NODE_IP} router`)
	for form, values := range map[string][]string{
		`{"owners": {"a": {"token": "t", "allowed_prefixes": {"type": "any", "allowed_cidrs": [%q]}}}}`: cidrs,
		`{` + owner + `, "allowed_cidrs": [%q]}}}`:                                                      cidrs[:2],
		`{` + owner + `, "vrfs": {"red": {"type": "any", "allowed_cidrs": [%q]}}}}}`:                    cidrs[:2],
		`{` + owner + `, "vrfs": {"red": {"type": %q}}}}}`:                                              {"subnet", "some"},
		`{` + owner + `, "review": %s}}}`:                                                               {"true", "false"},
		`{` + owner + `}}, "bgp": {"local_as": 1, "router_id": %q}}`:                                    append(addresses, "fd00::2"),
		`{` + owner + `}}, "bgp": {"peers": [{"remote_as": 2, "neighbor_address": %q}]}}`:               append(addresses, "fd00::2"),
	} {
		for _, value := range values {
			text := fmt.Sprintf(form, value)
			_, byChart := kube.Helm(text, "template", kubetest.Chart("novaroute"), "--values", "-")
			if byAgent := loadConfig(t, text); (byChart == nil) != (byAgent == nil) {
				t.Errorf("%s\nthe chart says %v\nthe agent says %v", text, byChart, byAgent)
			}
		}
	}
}

func loadConfig(t *testing.T, text string) error {
	path := filepath.Join(t.TempDir(), "config.json")
	kubetest.Must(t, os.WriteFile(path, []byte(text), 0o600))
	_, err := config.Load(path, func(name string) (string, bool) {
		value, isSet := map[string]string{"NODE_IP": nodeIP}[name]
		return value, isSet
	})
	return err
}

// testUpgradeCheck plays the kubelet, for a check that fails. `make test-vm` has a real one.
func testUpgradeCheck(t *testing.T, kube *kubetest.Cluster) {
	namespace := kube.Namespace(t)
	kube.Install(t, "novaroute", namespace, "n", "")
	before := kubetest.Await[appsv1.DaemonSet](t, kube, namespace, "n-agent")
	before.Status.NumberReady = 1
	kubetest.Must(t, kube.Status().Update(t.Context(), before))
	configBefore := kubetest.Await[corev1.ConfigMap](t, kube, namespace, "n-config")

	ended := make(chan error, 1)
	go func() {
		_, err := kube.Helm("agent: {extraConfig: {reconcile_interval: 0}}", "upgrade", "-n", namespace, "-f", "-", "n", kubetest.Chart("novaroute"))
		ended <- err
	}()
	pod := kubetest.Await[corev1.Pod](t, kube, namespace, "n-check")
	var checked struct {
		ReconcileInterval *int `json:"reconcile_interval"`
	}
	kubetest.Must(t, yaml.Unmarshal(kubetest.Await[corev1.Secret](t, kube, namespace, "n-check").Data["config.json"], &checked))
	if args := pod.Spec.Containers[0].Args; args[len(args)-1] != "--check" || checked.ReconcileInterval == nil {
		t.Errorf("the pod runs %q, and must check the new config", args)
	}
	pod.Status.Phase = corev1.PodFailed
	kubetest.Must(t, kube.Status().Update(t.Context(), pod))

	if err := <-ended; err == nil {
		t.Error("the upgrade passed")
	}
	diff := cmp.Diff(before.Spec, kubetest.Await[appsv1.DaemonSet](t, kube, namespace, "n-agent").Spec) +
		cmp.Diff(configBefore.Data, kubetest.Await[corev1.ConfigMap](t, kube, namespace, "n-config").Data)
	if diff != "" {
		t.Errorf("the refused upgrade made changes:\n%s", diff)
	}
}
