package operator

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"

	"github.com/novaroute/novaroute/api/v1alpha1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/kube/frrk8s"
)

const (
	bridgeTokenDir = "/etc/novaroute-bridge"
	bridgeStateDir = "/var/lib/novaroute-bridge"
)

// withBridgeOwner returns a resource whose owners include the bridge's, if it has a bridge.
func withBridgeOwner(cluster *v1alpha1.NovaRouteCluster) (*v1alpha1.NovaRouteCluster, error) {
	if cluster.Spec.Bridge == nil {
		return cluster, nil
	}
	cluster = cluster.DeepCopy()
	agent := &cluster.Spec.Agent
	switch at := slices.IndexFunc(agent.Owners, func(o v1alpha1.Owner) bool { return o.Name == frrk8s.DefaultOwner }); {
	case at < 0:
		agent.Owners = append(owners(*agent), v1alpha1.Owner{Name: frrk8s.DefaultOwner, PrefixType: "any",
			May: []string{"prefixes", "peers", "bgp", "vnis"}, VNIs: []string{fmt.Sprint("1-", intents.MaxVNI)}})
	case variablePattern.MatchString(agent.Owners[at].Token):
		return nil, fmt.Errorf("agent.owners[%d].token: the bridge cannot read a variable of the agent", at)
	}
	return cluster, nil
}

// addBridge adds the bridge of the novaroute chart to a pod whose first container is the agent.
func addBridge(pod *corev1.PodSpec, cluster *v1alpha1.NovaRouteCluster, spec *v1alpha1.ClusterSpec) {
	bridge, agent := spec.Bridge, pod.Containers[0]
	args := []string{"--namespace=" + cmp.Or(bridge.Namespace, cluster.Namespace), "--socket=" + socketInContainer(spec.Agent),
		"--token-file=" + path.Join(bridgeTokenDir, "token"), "--log-level=" + spec.Agent.LogLevel}
	if bridge.AllowRaw {
		args = append(args, "--allow-raw")
	}
	if len(bridge.AlwaysBlock) > 0 {
		args = append(args, "--always-block="+strings.Join(bridge.AlwaysBlock, ","))
	}
	security := agent.SecurityContext.DeepCopy()
	security.Capabilities.Add = nil
	nodeName := corev1.EnvVar{Name: "NODE_NAME", ValueFrom: &corev1.EnvVarSource{FieldRef: &corev1.ObjectFieldSelector{FieldPath: "spec.nodeName"}}}
	pod.Containers = append(pod.Containers, corev1.Container{
		Name: "novaroute-bridge", Image: agent.Image, ImagePullPolicy: agent.ImagePullPolicy,
		Command: []string{"/usr/bin/novaroute-bridge"}, Args: args, Env: append([]corev1.EnvVar{nodeName}, bridge.ExtraEnv...),
		Resources: resourcesOr(bridge.Resources, "64Mi"), SecurityContext: security,
		VolumeMounts: []corev1.VolumeMount{
			{Name: "bridge-token", MountPath: bridgeTokenDir, ReadOnly: true},
			{Name: "bridge-account", MountPath: "/var/run/secrets/kubernetes.io/serviceaccount", ReadOnly: true},
			{Name: "socket", MountPath: socketDir, ReadOnly: true},
			{Name: "bridge-state", MountPath: bridgeStateDir},
		},
	})

	token := &corev1.SecretVolumeSource{SecretName: cluster.Name + secretsSuffix, DefaultMode: new(int32(0o400)),
		Items: []corev1.KeyToPath{{Key: tokenFile(v1alpha1.Owner{Name: frrk8s.DefaultOwner}), Path: "token"}}}
	account := &corev1.ProjectedVolumeSource{Sources: []corev1.VolumeProjection{
		{ServiceAccountToken: &corev1.ServiceAccountTokenProjection{Path: "token"}},
		{ConfigMap: &corev1.ConfigMapProjection{LocalObjectReference: corev1.LocalObjectReference{Name: "kube-root-ca.crt"},
			Items: []corev1.KeyToPath{{Key: "ca.crt", Path: "ca.crt"}}}},
	}}
	pod.Volumes = append(pod.Volumes,
		corev1.Volume{Name: "bridge-token", VolumeSource: corev1.VolumeSource{Secret: token}},
		corev1.Volume{Name: "bridge-account", VolumeSource: corev1.VolumeSource{Projected: account}},
		hostVolume("bridge-state", bridgeStateDir))
}
