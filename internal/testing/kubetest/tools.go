// Package kubetest gives tests a real kube-apiserver and etcd, Helm, and the operator.
// There is no scheduler, controller manager or kubelet, and all listens on loopback.
package kubetest

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

// T is a test, or the lab.Session of a plain program.
type T interface {
	lab.T
	Context() context.Context
	TempDir() string
}

// Root returns a path in the checkout.
func Root(elem ...string) string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(append([]string{filepath.Dir(file), "..", "..", ".."}, elem...)...)
}

// Chart returns the folder of one of the project's charts.
func Chart(name string) string { return Root("deploy", "charts", name) }

// Tool returns the path of a program that deploy/tool.sh provides. Such programs are slow to
// build and to start, so their tests run only where the lab does.
func Tool(t T, name string) string {
	t.Helper()
	lab.Require(t)
	return strings.TrimSpace(Run(t, Root("deploy", "tool.sh"), name))
}

// Run runs a program at the top of the checkout, and returns its standard output.
func Run(t T, program string, args ...string) string {
	t.Helper()
	output, err := try("", program, args...)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return output
}

func try(input, program string, args ...string) (string, error) {
	var stderr strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stdin, cmd.Stderr = Root(), strings.NewReader(input), &stderr
	output, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s %q: %w\n%s%s", filepath.Base(program), args, err, output, &stderr)
	}
	return string(output), err
}

// Must fails the test on an error.
func Must(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}
