package kubetest

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/go-logr/logr"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/yaml"
	clientgoscheme "k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/tools/clientcmd"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/novaroute/novaroute/api/v1alpha1"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// Cluster is an API server, and a client with every right on it.
type Cluster struct {
	client.Client
	env        *envtest.Environment
	helm       string
	kubeconfig string
	addingUser sync.Mutex
}

const startTime = 3 * time.Minute

// Start starts a cluster that lasts as long as the test.
func Start(t T) *Cluster {
	t.Helper()
	log.SetLogger(logr.Discard())
	env := &envtest.Environment{
		UseExistingCluster:       new(false),
		ControlPlaneStartTimeout: startTime,
		ControlPlaneStopTimeout:  time.Minute,
	}
	env.ControlPlane.Etcd = &envtest.Etcd{Path: Tool(t, "etcd")}
	server := env.ControlPlane.GetAPIServer()
	server.Path = Tool(t, "kube-apiserver")
	server.Configure().
		// Some clusters have this, and it asks more of the operator's RBAC.
		Set("enable-admission-plugins", "OwnerReferencesPermissionEnforcement").
		// So that the machine needs no address but loopback.
		Set("advertise-address", "127.0.0.1").Set("endpoint-reconciler-type", "none")
	config, err := env.Start()
	Must(t, err)
	t.Cleanup(func() { Must(t, env.Stop()) })

	scheme := runtime.NewScheme()
	Must(t, errors.Join(clientgoscheme.AddToScheme(scheme), v1alpha1.AddToScheme(scheme)))
	admin, err := client.New(config, client.Options{Scheme: scheme})
	Must(t, err)
	return &Cluster{
		Client:     client.WithFieldValidation(admin, metav1.FieldValidationStrict),
		env:        env,
		helm:       Tool(t, "helm"),
		kubeconfig: writeKubeconfig(t, env.KubeConfig, "default"),
	}
}

func writeKubeconfig(t T, text []byte, namespace string) string {
	t.Helper()
	config, err := clientcmd.Load(text)
	Must(t, err)
	config.Contexts[config.CurrentContext].Namespace = namespace
	path := filepath.Join(t.TempDir(), "kubeconfig")
	Must(t, clientcmd.WriteToFile(*config, path))
	return path
}

// Namespace creates a namespace and returns its name.
func (c *Cluster) Namespace(t T) string {
	t.Helper()
	namespace := &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{GenerateName: "test-"}}
	Must(t, c.Create(t.Context(), namespace))
	return namespace.Name
}

// Helm runs Helm against the cluster.
func (c *Cluster) Helm(input string, args ...string) (string, error) {
	return try(input, c.helm, append([]string{"--kubeconfig", c.kubeconfig}, args...)...)
}

// Install installs or upgrades a release of one of the project's charts.
func (c *Cluster) Install(t T, chart, namespace, release, values string) {
	t.Helper()
	_, err := c.Helm(values, "upgrade", "--install", "--reset-values", "--create-namespace",
		"--namespace", namespace, "--values", "-", release, Chart(chart))
	Must(t, err)
}

// TryApply creates or changes the objects of a YAML stream. Those that name no namespace get this one.
func (c *Cluster) TryApply(t T, namespace, text string) error {
	decoder := yaml.NewYAMLOrJSONDecoder(strings.NewReader(text), 4096)
	for {
		object := &unstructured.Unstructured{}
		if err := decoder.Decode(&object.Object); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if object.GetNamespace() == "" {
			object.SetNamespace(namespace)
		}
		err := c.Apply(t.Context(), client.ApplyConfigurationFromUnstructured(object), client.FieldOwner("test"), client.ForceOwnership)
		if err != nil {
			return err
		}
	}
}

// ApplyYAML is TryApply for objects that must be accepted.
func (c *Cluster) ApplyYAML(t T, namespace, text string) {
	t.Helper()
	Must(t, c.TryApply(t, namespace, text))
}

// Await returns the object of this name, once it exists and passes the checks.
func Await[O any, P interface {
	*O
	client.Object
}](t T, c *Cluster, namespace, name string, checks ...func(P) error) (object P) {
	t.Helper()
	lab.Eventually(t, name, func() error {
		object = new(O)
		err := c.Get(t.Context(), client.ObjectKey{Namespace: namespace, Name: name}, object)
		for _, check := range checks {
			if err == nil {
				err = check(object)
			}
		}
		return err
	})
	return object
}

// ReadFile returns a file of the checkout.
func ReadFile(t T, path string) string {
	t.Helper()
	text, err := os.ReadFile(Root(path))
	Must(t, err)
	return string(text)
}
