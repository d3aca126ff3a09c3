package deploy_test

import (
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
)

// Each package that a program links costs it memory, and time at every start.
func TestWhatEachProgramLinks(t *testing.T) {
	t.Parallel()
	anyKubernetes := []string{"k8s.io/", "frr-k8s"}
	for program, banned := range map[string][]string{
		"novaroute-agent":  anyKubernetes,
		"novaroutectl":     anyKubernetes,
		"novaroute-reload": anyKubernetes,
		"novaroute-test":   anyKubernetes,
		// It reads resources from files, for which their own types are enough.
		"novaroute":        {"k8s.io/client-go", "k8s.io/api/"},
		"novaroute-bridge": {"k8s.io/client-go/kubernetes\n", "controller-runtime/pkg/client", "novaroute/internal/agent"},
	} {
		packages := kubetest.Run(t, "go", "list", "-deps", "./cmd/"+program)
		for _, part := range banned {
			if strings.Contains(packages, part) {
				t.Errorf("%s links %s", program, part)
			}
		}
	}
}
