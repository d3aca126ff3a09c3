package kubetest

import (
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"

	"github.com/metallb/frr-k8s/api/v1beta1"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/tools/clientcmd"
	"sigs.k8s.io/controller-runtime/pkg/envtest"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// BridgeOwner is an agent's config for a bridge that may use any prefix.
const BridgeOwner = `{"owners": {"frr-k8s": {"token": "frr-k8s-token", "allowed_prefixes": {"type": "any"}}}}`

// FRRK8sCRDs returns the folder of the CRDs in frr-k8s's module.
func FRRK8sCRDs(t T) string {
	t.Helper()
	module := Run(t, "go", "list", "-m", "-f", "{{.Dir}}", "github.com/metallb/frr-k8s")
	return filepath.Join(strings.TrimSpace(module), "config", "crd", "bases")
}

// InstallFRRK8sCRDs installs them and waits until they are served.
func (c *Cluster) InstallFRRK8sCRDs(t T) {
	t.Helper()
	Must(t, v1beta1.AddToScheme(c.Scheme()))
	_, err := envtest.InstallCRDs(c.env.Config, envtest.CRDInstallOptions{Paths: []string{FRRK8sCRDs(t)}, MaxTime: startTime})
	Must(t, err)
}

// A Bridge is the built bridge beside an agent. It has a namespace of its own, and a node of the same name.
type Bridge struct {
	Namespace, StateDir string
	// Link is its way to the API server.
	Link *Link

	t       T
	args    []string
	logPath string
	process *exec.Cmd
}

// NewBridge installs the chart with a bridge and more values. The bridge gets the arguments and the
// rights of that pod, and fails the test if it is refused any request.
func (c *Cluster) NewBridge(t T, agent *agenttest.Agent, values string) *Bridge {
	t.Helper()
	dir := t.TempDir()
	b := &Bridge{t: t, Namespace: c.Namespace(t), StateDir: filepath.Join(dir, "state"), logPath: filepath.Join(dir, "log")}
	Must(t, c.Create(t.Context(), &corev1.Node{ObjectMeta: metav1.ObjectMeta{Name: b.Namespace}}))
	c.Install(t, "novaroute", b.Namespace, "n", "bridge: {enabled: true, "+values+"}")
	pod := Await[appsv1.DaemonSet](t, c, b.Namespace, "n-agent").Spec.Template.Spec

	c.addingUser.Lock()
	user, err := c.env.AddUser(envtest.User{Name: "system:serviceaccount:" + b.Namespace + ":" + pod.ServiceAccountName}, nil)
	c.addingUser.Unlock()
	Must(t, err)
	text, err := user.KubeConfig()
	Must(t, err)
	config, err := clientcmd.Load(text)
	Must(t, err)
	for _, cluster := range config.Clusters {
		server, err := url.Parse(cluster.Server)
		Must(t, err)
		b.Link = newLink(t, server.Host)
		cluster.Server = "https://" + b.Link.listener.Addr().String()
	}
	kubeconfig, token := filepath.Join(dir, "kubeconfig"), filepath.Join(dir, "token")
	Must(t, clientcmd.WriteToFile(*config, kubeconfig))
	Must(t, os.WriteFile(token, []byte(agenttest.Token("frr-k8s")), 0o600))
	b.args = append(pod.Containers[2].Args, "--kubeconfig", kubeconfig, "--node", b.Namespace, "--socket", agent.Socket,
		"--token-file", token, "--state-dir", b.StateDir)

	t.Cleanup(func() {
		if b.process != nil {
			b.Stop()
		}
		if log := b.Log(); strings.Contains(log, "is forbidden") {
			t.Fatalf("the bridge lacks a right:\n%s", log)
		} else if t.Failed() {
			t.Logf("the bridge logged:\n%s", log)
		}
	})
	return b
}

// Start starts the bridge, and waits until it has logged that.
func (b *Bridge) Start() {
	b.t.Helper()
	log, err := os.OpenFile(b.logPath, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	Must(b.t, err)
	defer log.Close()
	const started = "waiting for the API server"
	starts := b.Logged(started)
	b.process = exec.Command(lab.Build(b.t, "cmd/novaroute-bridge"), b.args...)
	b.process.Stderr = log
	Must(b.t, b.process.Start())
	agenttest.Await(b.t, "the bridge's start", func() bool { return b.Logged(started) > starts })
}

// Stop ends the bridge, which must exit with 0.
func (b *Bridge) Stop() {
	b.t.Helper()
	process := b.process
	b.process = nil
	_ = process.Process.Signal(syscall.SIGTERM) // Wait reports an earlier end
	if err := process.Wait(); err != nil {
		Must(b.t, fmt.Errorf("the bridge: %w\n%s", err, b.Log()))
	}
}

// Log returns all that the bridge has logged, over all its runs.
func (b *Bridge) Log() string {
	text, _ := os.ReadFile(b.logPath)
	return string(text)
}

// Logged counts a text in the log.
func (b *Bridge) Logged(text string) int { return strings.Count(b.Log(), text) }

// A Link passes connections on to the API server, unless it is cut.
type Link struct {
	listener net.Listener

	mu      sync.Mutex
	open    []net.Conn
	isCut   bool
	refused int
}

func newLink(t T, server string) *Link {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Must(t, err)
	l := &Link{listener: listener}
	t.Cleanup(func() { _ = listener.Close(); l.SetCut(true) })
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			l.pass(near, server)
		}
	}()
	return l
}

func (l *Link) pass(near net.Conn, server string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.isCut {
		l.refused++
	} else if far, err := net.Dial("tcp", server); err == nil {
		l.open = append(l.open, near, far)
		for _, ends := range [][2]net.Conn{{near, far}, {far, near}} {
			go func() {
				_, _ = io.Copy(ends[0], ends[1])
				_ = ends[0].Close()
			}()
		}
		return
	}
	_ = near.Close()
}

// SetCut ends all connections, and refuses new ones or lets them through again.
func (l *Link) SetCut(isCut bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, conn := range l.open {
		_ = conn.Close()
	}
	l.open, l.isCut = nil, isCut
}

// Refused counts the connections that came while it was cut.
func (l *Link) Refused() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.refused
}
