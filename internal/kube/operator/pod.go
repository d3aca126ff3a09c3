package operator

import (
	"cmp"
	"path"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	"k8s.io/apimachinery/pkg/util/intstr"

	"github.com/novaroute/novaroute/api/v1alpha1"
)

const (
	agentContainerName = "novaroute-agent"
	metricsPortName    = "metrics"
)

// podSpec is the pod of the novaroute chart; a test holds the two together.
func podSpec(cluster *v1alpha1.NovaRouteCluster) corev1.PodSpec {
	spec := cluster.Spec.DeepCopy()
	secret := &corev1.SecretVolumeSource{SecretName: cluster.Name + secretsSuffix, DefaultMode: new(int32(0o400))}
	pod := corev1.PodSpec{
		HostNetwork:                  true,
		ServiceAccountName:           cluster.Name + agentSuffix,
		AutomountServiceAccountToken: new(false),
		ImagePullSecrets:             spec.ImagePullSecrets,
		NodeSelector:                 spec.Agent.NodeSelector,
		Tolerations:                  spec.Agent.Tolerations,
		Containers:                   []corev1.Container{agentContainer(spec), frrContainer(spec)},
		Volumes: []corev1.Volume{
			configMapVolume("config", cluster.Name+configSuffix),
			{Name: "secrets", VolumeSource: corev1.VolumeSource{Secret: secret}},
			hostVolume("socket", path.Dir(spec.Agent.SocketPath)),
			hostVolume("state", stateDir),
			{Name: "frr-sockets", VolumeSource: corev1.VolumeSource{EmptyDir: &corev1.EmptyDirVolumeSource{}}},
			configMapVolume("frr-bootstrap", cluster.Name+bootstrapSuffix),
		},
	}
	if spec.Bridge != nil {
		addBridge(&pod, cluster, spec)
	}
	return pod
}

func agentContainer(spec *v1alpha1.ClusterSpec) corev1.Container {
	agent := spec.Agent
	env := []corev1.EnvVar{
		{Name: "NODE_IP", ValueFrom: &corev1.EnvVarSource{FieldRef: &corev1.ObjectFieldSelector{FieldPath: "status.hostIP"}}},
		{Name: "NOVAROUTE_SOCKET", Value: socketInContainer(agent)},
	}
	return corev1.Container{
		Name:            agentContainerName,
		Image:           cmp.Or(agent.Image, strings.TrimSuffix(spec.ImageRepository, "/")+"/novaroute-agent:"+spec.Version),
		ImagePullPolicy: spec.ImagePullPolicy,
		Args:            append([]string{"--config=" + path.Join(configDir, configFile)}, agent.ExtraArgs...),
		Env:             append(env, agent.ExtraEnv...),
		Ports:           []corev1.ContainerPort{{Name: metricsPortName, ContainerPort: agent.MetricsPort}},
		LivenessProbe:   &corev1.Probe{ProbeHandler: httpGet("/healthz"), TimeoutSeconds: 5, FailureThreshold: 6},
		ReadinessProbe:  &corev1.Probe{ProbeHandler: httpGet("/readyz"), TimeoutSeconds: 5, PeriodSeconds: 5},
		Resources:       resourcesOr(agent.Resources, "64Mi"),
		SecurityContext: &corev1.SecurityContext{
			RunAsUser:                new(int64(0)),
			AllowPrivilegeEscalation: new(false),
			ReadOnlyRootFilesystem:   new(true),
			SeccompProfile:           &corev1.SeccompProfile{Type: corev1.SeccompProfileTypeRuntimeDefault},
			// FRR's sockets belong to its own user, and pruning deletes kernel routes.
			Capabilities: &corev1.Capabilities{Drop: []corev1.Capability{"ALL"}, Add: []corev1.Capability{"DAC_OVERRIDE", "NET_ADMIN"}},
		},
		VolumeMounts: []corev1.VolumeMount{
			{Name: "config", MountPath: configDir, ReadOnly: true},
			{Name: "secrets", MountPath: secretsDir, ReadOnly: true},
			{Name: "socket", MountPath: socketDir},
			{Name: "state", MountPath: stateDir},
			{Name: "frr-sockets", MountPath: "/run/frr"},
		},
	}
}

func frrContainer(spec *v1alpha1.ClusterSpec) corev1.Container {
	return corev1.Container{
		Name:            "frr",
		Image:           spec.FRR.Image,
		ImagePullPolicy: spec.ImagePullPolicy,
		Command:         []string{"/bin/bash", "/etc/frr/start.sh"},
		Resources:       resourcesOr(spec.FRR.Resources, "128Mi"),
		SecurityContext: &corev1.SecurityContext{
			RunAsUser:    new(int64(0)),
			Capabilities: &corev1.Capabilities{Add: []corev1.Capability{"NET_ADMIN", "NET_RAW", "SYS_ADMIN"}},
		},
		VolumeMounts: []corev1.VolumeMount{
			{Name: "frr-bootstrap", MountPath: "/etc/frr", ReadOnly: true},
			{Name: "frr-sockets", MountPath: "/run/frr"},
		},
	}
}

// resourcesOr requests a little when nothing is given: a pod that requests nothing is the
// first to be evicted.
func resourcesOr(given corev1.ResourceRequirements, memory string) corev1.ResourceRequirements {
	if len(given.Requests) == 0 && len(given.Limits) == 0 {
		given.Requests = corev1.ResourceList{
			corev1.ResourceCPU:    resource.MustParse("20m"),
			corev1.ResourceMemory: resource.MustParse(memory),
		}
	}
	return given
}

func httpGet(urlPath string) corev1.ProbeHandler {
	return corev1.ProbeHandler{HTTPGet: &corev1.HTTPGetAction{Path: urlPath, Port: intstr.FromString(metricsPortName)}}
}

func configMapVolume(name, configMap string) corev1.Volume {
	source := &corev1.ConfigMapVolumeSource{LocalObjectReference: corev1.LocalObjectReference{Name: configMap}}
	return corev1.Volume{Name: name, VolumeSource: corev1.VolumeSource{ConfigMap: source}}
}

func hostVolume(name, dir string) corev1.Volume {
	source := &corev1.HostPathVolumeSource{Path: dir, Type: new(corev1.HostPathDirectoryOrCreate)}
	return corev1.Volume{Name: name, VolumeSource: corev1.VolumeSource{HostPath: source}}
}
