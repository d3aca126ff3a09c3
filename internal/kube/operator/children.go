package operator

import (
	"crypto/sha256"
	"fmt"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/novaroute/novaroute/api/v1alpha1"
	"github.com/novaroute/novaroute/deploy"
)

// A child's name is the resource's with one of these.
const (
	agentSuffix     = "-agent"
	metricsSuffix   = "-metrics"
	configSuffix    = "-config"
	bootstrapSuffix = "-frr-bootstrap"
	secretsSuffix   = "-secrets"
)

// A child is an object that the operator keeps. Once object holds what the cluster has, fill
// sets the parts that are the operator's and leaves the rest.
type child struct {
	kind   string
	object client.Object
	fill   func()
}

func childKey(cluster *v1alpha1.NovaRouteCluster, suffix string) client.ObjectKey {
	return client.ObjectKey{Namespace: cluster.Namespace, Name: cluster.Name + suffix}
}

func selectorLabels(cluster *v1alpha1.NovaRouteCluster) map[string]string {
	return map[string]string{
		"app.kubernetes.io/name":      "novaroute",
		"app.kubernetes.io/instance":  cluster.Name,
		"app.kubernetes.io/component": "agent",
	}
}

// children lists the DaemonSet last, since its pods need the others.
func children(cluster *v1alpha1.NovaRouteCluster, secrets map[string][]byte) ([]child, error) {
	configText, err := agentConfig(cluster.Spec.Agent, cluster.Spec.Bridge)
	if err != nil {
		return nil, err
	}
	daemons := cluster.Spec.FRR.Daemons
	frrFiles := deploy.FRRFiles(ptr.Deref(daemons.BGPD, true), ptr.Deref(daemons.OSPFD, true), ptr.Deref(daemons.BFDD, true))
	checksum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %q", cluster.UID, configText, frrFiles, secrets))

	named := func(suffix string) metav1.ObjectMeta {
		return metav1.ObjectMeta{Namespace: cluster.Namespace, Name: cluster.Name + suffix}
	}
	account := &corev1.ServiceAccount{ObjectMeta: named(agentSuffix)}
	secret := &corev1.Secret{ObjectMeta: named(secretsSuffix)}
	config := &corev1.ConfigMap{ObjectMeta: named(configSuffix)}
	bootstrap := &corev1.ConfigMap{ObjectMeta: named(bootstrapSuffix)}
	service := &corev1.Service{ObjectMeta: named(metricsSuffix)}
	daemonSet := &appsv1.DaemonSet{ObjectMeta: named(agentSuffix)}
	return []child{
		{"ServiceAccount", account, func() { account.AutomountServiceAccountToken = new(false) }},
		{"Secret", secret, func() { secret.Data = secrets }},
		{"ConfigMap", config, func() { config.Data = map[string]string{configFile: configText} }},
		{"ConfigMap", bootstrap, func() { bootstrap.Data = frrFiles }},
		{"Service", service, func() { fillService(&service.Spec, cluster) }},
		{"DaemonSet", daemonSet, func() { fillDaemonSet(&daemonSet.Spec, cluster, fmt.Sprintf("%x", checksum)) }},
	}, nil
}

func fillService(spec *corev1.ServiceSpec, cluster *v1alpha1.NovaRouteCluster) {
	spec.ClusterIP = corev1.ClusterIPNone
	// An agent that is not ready has the metrics that matter most.
	spec.PublishNotReadyAddresses = true
	spec.Selector = selectorLabels(cluster)
	spec.Ports = []corev1.ServicePort{{
		Name:       metricsPortName,
		Protocol:   corev1.ProtocolTCP,
		Port:       cluster.Spec.Agent.MetricsPort,
		TargetPort: intstr.FromString(metricsPortName),
	}}
}

func fillDaemonSet(spec *appsv1.DaemonSetSpec, cluster *v1alpha1.NovaRouteCluster, checksum string) {
	spec.Selector = &metav1.LabelSelector{MatchLabels: selectorLabels(cluster)}
	// Lets a node's sessions come back before the next node restarts.
	spec.MinReadySeconds = 10

	strategy := cluster.Spec.UpdateStrategy
	spec.UpdateStrategy = appsv1.DaemonSetUpdateStrategy{Type: appsv1.DaemonSetUpdateStrategyType(strategy.Type)}
	if spec.UpdateStrategy.Type == appsv1.RollingUpdateDaemonSetStrategyType {
		spec.UpdateStrategy.RollingUpdate = &appsv1.RollingUpdateDaemonSet{MaxUnavailable: strategy.MaxUnavailable}
	}

	// Dropping the annotation of `kubectl rollout restart` would roll the pods a second time.
	spec.Template.Annotations = merged(spec.Template.Annotations, map[string]string{
		"kubectl.kubernetes.io/default-container": agentContainerName,
		"novaroute.io/checksum":                   checksum,
	})
	spec.Template.Labels = merged(spec.Template.Labels, selectorLabels(cluster))
	spec.Template.Spec = podSpec(cluster)
}
