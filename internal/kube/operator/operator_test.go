package operator

import (
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	authorizationv1 "k8s.io/api/authorization/v1"
	coordinationv1 "k8s.io/api/coordination/v1"
	"k8s.io/utils/ptr"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// A fixture is one namespace, for one NovaRouteCluster called "edge".
type fixture struct {
	*testing.T
	kube      *kubetest.Cluster
	namespace string
}

func resourceYAML(name, spec string) string {
	return fmt.Sprintf("apiVersion: novaroute.io/v1alpha1\nkind: NovaRouteCluster\nmetadata: {name: %s}\nspec: {%s}", name, spec)
}

func withAgent(agent string) string { return "version: v1, frr: {}, agent: {" + agent + "}" }

func (f fixture) apply(spec string) {
	f.Helper()
	f.kube.ApplyYAML(f, f.namespace, resourceYAML("edge", spec))
}

func (f fixture) daemonSet(generation int64) *appsv1.DaemonSet {
	f.Helper()
	return kubetest.Await(f, f.kube, f.namespace, "edge-agent", func(d *appsv1.DaemonSet) error {
		if d.Generation != generation {
			return fmt.Errorf("it has generation %d, want %d", d.Generation, generation)
		}
		return nil
	})
}

func TestOperator(t *testing.T) {
	kube := kubetest.Start(t)
	kube.InstallOperator(t)
	stopFirst := kube.StartOperator(t)
	run := func(name string, test func(fixture)) {
		t.Run(name, func(t *testing.T) { test(fixture{t, kube, kube.Namespace(t)}) })
	}
	run("create", testCreate)
	run("same pod as the chart", testSameAsChart)
	run("change", testChange)
	run("children come back", testChildrenComeBack)
	run("secrets", testSecrets)
	run("foreign object", testForeignObject)
	run("phases", testPhases)
	run("failure", testFailure)
	run("invalid specs", testInvalidSpecs)
	run("least rights", testLeastRights)
	run("handover", func(f fixture) { testHandover(f, stopFirst) })
}

func testLeastRights(f fixture) {
	for _, request := range []authorizationv1.ResourceAttributes{
		{Verb: "delete", Group: "apps", Resource: "daemonsets"},
		{Verb: "delete", Resource: "secrets"},
		{Verb: "create", Resource: "pods"},
		{Verb: "get", Resource: "nodes"},
		{Verb: "update", Group: "novaroute.io", Resource: "novarouteclusters"},
		{Verb: "create", Group: "rbac.authorization.k8s.io", Resource: "rolebindings"},
		{Verb: "create", Group: "coordination.k8s.io", Resource: "leases", Namespace: "kube-system"},
	} {
		review := &authorizationv1.SubjectAccessReview{Spec: authorizationv1.SubjectAccessReviewSpec{
			User:               "system:serviceaccount:" + kubetest.OperatorNamespace + ":" + kubetest.OperatorName,
			ResourceAttributes: &request,
		}}
		kubetest.Must(f, f.kube.Create(f.Context(), review))
		if review.Status.Allowed {
			f.Errorf("the operator may %s %s", request.Verb, request.Resource)
		}
	}
}

// testHandover also shows that a new operator does not roll the pods that it finds.
func testHandover(f fixture, stopFirst func()) {
	holder := func() string {
		lease := kubetest.Await[coordinationv1.Lease](f, f.kube, kubetest.OperatorNamespace, kubetest.OperatorName)
		return ptr.Deref(lease.Spec.HolderIdentity, "")
	}
	f.apply(withAgent(""))
	f.daemonSet(1)
	first := holder()

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	kubetest.Must(f, err)
	listener.Close()
	f.kube.StartOperator(f, "--health-probe-bind-address", listener.Addr().String())
	lab.Eventually(f, "the standby to be ready", func() error {
		response, err := http.Get("http://" + listener.Addr().String() + "/readyz")
		if err != nil {
			return err
		}
		defer response.Body.Close()
		if response.StatusCode != http.StatusOK {
			return fmt.Errorf("it answers %s", response.Status)
		}
		return nil
	})
	if holder() != first {
		f.Fatal("the standby took the lease from a live leader")
	}

	stopFirst()
	f.setNodes(1, nodes{desired: 1, current: 1, updated: 1, ready: 1})
	f.awaitPhase("Running")
	f.daemonSet(1)
	if second := holder(); second == first || second == "" {
		f.Errorf("the lease is held by %q, and was by %q", second, first)
	}
}

func TestBadFlags(t *testing.T) {
	for flag, want := range map[string]string{
		"--log-level=loud":          `--log-level "loud"`,
		"--log-format=xml":          `--log-format "xml"`,
		"--kubeconfig=/nonexistent": "/nonexistent",
	} {
		cmd := Command()
		cmd.SetArgs([]string{"--kubeconfig=/nonexistent", flag})
		if err := cmd.Execute(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", flag, err, want)
		}
	}
}
