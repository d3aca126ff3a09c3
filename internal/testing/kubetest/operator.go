package kubetest

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	"sigs.k8s.io/controller-runtime/pkg/envtest"

	"github.com/novaroute/novaroute/api/v1alpha1"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// The operator's namespace, and the name of its release, Deployment and lease.
const (
	OperatorNamespace = "operator"
	OperatorName      = "novaroute-operator"
)

// InstallOperator installs the operator's chart and waits until its CRD is served.
func (c *Cluster) InstallOperator(t testing.TB) {
	t.Helper()
	c.Install(t, OperatorName, OperatorNamespace, OperatorName, "")
	lab.Eventually(t, "the CRD", func() error { return c.List(t.Context(), &v1alpha1.NovaRouteClusterList{}) })
}

// StartOperator runs the operator as its Deployment would: with those arguments, and only the
// rights of that service account. It fails the test if the operator is refused any request.
func (c *Cluster) StartOperator(t testing.TB, args ...string) (stop func()) {
	t.Helper()
	pod := Await[appsv1.Deployment](t, c, OperatorNamespace, OperatorName).Spec.Template.Spec
	user, err := c.env.AddUser(envtest.User{Name: "system:serviceaccount:" + OperatorNamespace + ":" + pod.ServiceAccountName}, nil)
	Must(t, err)
	kubeconfig, err := user.KubeConfig()
	Must(t, err)
	logFile, err := os.Create(filepath.Join(t.TempDir(), "log"))
	Must(t, err)
	defer logFile.Close()

	cmd := exec.Command(lab.Build(t, "cmd/novaroute-operator"), pod.Containers[0].Args...)
	cmd.Args = append(cmd.Args, "--metrics-bind-address=0", "--health-probe-bind-address=0",
		"--kubeconfig", writeKubeconfig(t, kubeconfig, OperatorNamespace))
	cmd.Args = append(cmd.Args, args...)
	cmd.Stderr = logFile
	Must(t, cmd.Start())
	stop = sync.OnceFunc(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // Wait reports an earlier end.
		err := cmd.Wait()
		log, _ := os.ReadFile(logFile.Name())
		if err != nil || strings.Contains(string(log), "is forbidden") || t.Failed() {
			t.Errorf("the operator ended with %v, and logged:\n%s", err, log)
		}
	})
	t.Cleanup(stop)
	return stop
}
