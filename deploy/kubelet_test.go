package deploy_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"golang.org/x/sys/unix"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// A kubelet runs the pod of a DaemonSet on a lab router. The agent comes from its image, and the
// router's own files stand in for FRR's image.
type kubelet struct {
	t         *testing.T
	kube      *kubetest.Cluster
	namespace string
	router    *lab.Router
	image     image

	pod        corev1.PodSpec
	volumes    map[string]string
	containers map[string]*container
}

func (k *kubelet) startPod() {
	k.t.Helper()
	k.pod = kubetest.Await[appsv1.DaemonSet](k.t, k.kube, k.namespace, "novaroute-agent").Spec.Template.Spec
	k.volumes, k.containers = map[string]string{}, map[string]*container{}
	for _, volume := range k.pod.Volumes {
		k.volumes[volume.Name] = k.prepare(volume.VolumeSource)
	}
	for _, c := range k.pod.InitContainers {
		kubetest.Must(k.t, <-startContainer(k.t, k.router, k.translate(c)).exit)
	}
	for _, c := range k.pod.Containers {
		k.containers[c.Name] = startContainer(k.t, k.router, k.translate(c))
	}
	k.awaitProbes()
}

func (k *kubelet) stopPod() {
	k.t.Helper()
	for _, c := range k.pod.Containers {
		k.containers[c.Name].stop()
	}
}

func (k *kubelet) restartAgent() {
	k.t.Helper()
	agent := k.pod.Containers[0]
	k.containers[agent.Name].stop()
	k.containers[agent.Name] = startContainer(k.t, k.router, k.translate(agent))
	k.awaitProbes()
}

func (k *kubelet) awaitProbes() {
	k.t.Helper()
	agent := k.pod.Containers[0]
	for _, probe := range []*corev1.Probe{agent.LivenessProbe, agent.ReadinessProbe} {
		lab.Eventually(k.t, probe.HTTPGet.Path, func() error {
			for name, c := range k.containers {
				select {
				case err := <-c.exit:
					k.t.Fatalf("the container %s ended: %v", name, err)
				default:
				}
			}
			_, err := httpGet(k.router, fmt.Sprintf("http://%s:%d%s", nodeIP, agent.Ports[0].ContainerPort, probe.HTTPGet.Path))
			return err
		})
	}
}

func (k *kubelet) prepare(volume corev1.VolumeSource) string {
	if volume.HostPath != nil {
		k.router.Run("mkdir", "-p", volume.HostPath.Path)
		return volume.HostPath.Path
	}
	dir := k.t.TempDir()
	kubetest.Must(k.t, os.Chmod(dir, 0o755))
	switch {
	case volume.ConfigMap != nil:
		for name, text := range kubetest.Await[corev1.ConfigMap](k.t, k.kube, k.namespace, volume.ConfigMap.Name).Data {
			kubetest.Must(k.t, os.WriteFile(filepath.Join(dir, name), []byte(text), os.FileMode(*volume.ConfigMap.DefaultMode)))
		}
	case volume.Secret != nil:
		k.project(dir, corev1.SecretProjection{LocalObjectReference: corev1.LocalObjectReference{Name: volume.Secret.SecretName}})
	case volume.Projected != nil:
		for _, source := range volume.Projected.Sources {
			k.project(dir, *source.Secret)
		}
	}
	return dir
}

func (k *kubelet) project(dir string, source corev1.SecretProjection) {
	var secret corev1.Secret
	err := k.kube.Get(k.t.Context(), client.ObjectKey{Namespace: k.namespace, Name: source.Name}, &secret)
	if source.Optional != nil && *source.Optional {
		err = client.IgnoreNotFound(err)
	}
	kubetest.Must(k.t, err)
	if len(source.Items) == 0 {
		for key := range secret.Data {
			source.Items = append(source.Items, corev1.KeyToPath{Key: key, Path: key})
		}
	}
	for _, item := range source.Items {
		kubetest.Must(k.t, os.WriteFile(filepath.Join(dir, item.Path), secret.Data[item.Key], 0o400))
	}
}

func (k *kubelet) translate(c corev1.Container) containerSpec {
	spec := containerSpec{Root: "/", Argv: c.Command, Env: []string{"PATH=/usr/sbin:/usr/bin:/sbin:/bin"}}
	if c.Name == "novaroute-agent" {
		spec = containerSpec{Root: k.image.unpack(k.t), Argv: k.image.config.Entrypoint, Env: slices.Clone(k.image.config.Env)}
		spec.ReadOnlyRoot = *c.SecurityContext.ReadOnlyRootFilesystem
	}
	spec.Argv = slices.Concat(spec.Argv, c.Args)
	spec.Capabilities = capabilities(k.t, c.SecurityContext.Capabilities)
	for _, variable := range c.Env {
		if variable.ValueFrom != nil && variable.ValueFrom.FieldRef.FieldPath == "status.hostIP" {
			variable.Value = nodeIP
		}
		spec.Env = append(spec.Env, variable.Name+"="+variable.Value)
	}
	for _, m := range c.VolumeMounts {
		spec.Mounts = append(spec.Mounts, bindMount{k.volumes[m.Name], m.MountPath, m.ReadOnly})
	}
	return spec
}

func capabilities(t *testing.T, change *corev1.Capabilities) (set []uintptr) {
	if !slices.Contains(change.Drop, "ALL") {
		// CRI-O's defaults, which are fewer than containerd's.
		set = []uintptr{
			unix.CAP_CHOWN, unix.CAP_DAC_OVERRIDE, unix.CAP_FSETID, unix.CAP_FOWNER, unix.CAP_SETGID,
			unix.CAP_SETUID, unix.CAP_SETPCAP, unix.CAP_NET_BIND_SERVICE, unix.CAP_KILL,
		}
	}
	known := map[corev1.Capability]uintptr{
		"DAC_OVERRIDE": unix.CAP_DAC_OVERRIDE, "NET_ADMIN": unix.CAP_NET_ADMIN, "NET_RAW": unix.CAP_NET_RAW, "SYS_ADMIN": unix.CAP_SYS_ADMIN,
	}
	for _, name := range change.Add {
		number, ok := known[name]
		if !ok {
			t.Fatalf("unknown capability %s", name)
		}
		set = append(set, number)
	}
	return set
}

func httpGet(router *lab.Router, url string) (string, error) {
	transport := &http.Transport{
		DisableKeepAlives: true,
		DialContext: func(_ context.Context, network, address string) (conn net.Conn, err error) {
			err = router.Do(func() (err error) {
				conn, err = net.Dial(network, address)
				return err
			})
			return conn, err
		},
	}
	response, err := (&http.Client{Transport: transport}).Get(url)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		err = errors.Join(err, fmt.Errorf("%s: %s", response.Status, body))
	}
	return string(body), err
}
