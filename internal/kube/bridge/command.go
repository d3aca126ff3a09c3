// Package bridge serves frr-k8s's API on one node. It watches the FRRConfigurations, sends their
// sum to the agent as an ordinary owner, and writes FRRNodeState, BGPSessionState and Events.
// It never talks to FRR. Package frrk8s says what the resources mean.
package bridge

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"

	"github.com/go-logr/logr"
	"github.com/spf13/cobra"
	"k8s.io/client-go/dynamic"
	"k8s.io/client-go/tools/clientcmd"
	"k8s.io/klog/v2"

	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/kube/frrk8s"
	"github.com/novaroute/novaroute/internal/version"
	"github.com/novaroute/novaroute/internal/wire"
)

const programName = "novaroute-bridge"

type options struct {
	frrk8s.Options
	node, namespace, kubeconfig string
	socket, owner, tokenFile    string
	stateDir                    string
}

// Command returns the novaroute-bridge command, which runs until its context ends.
func Command() *cobra.Command {
	var o options
	var level slog.Level
	cmd := &cobra.Command{
		Use:           programName,
		Short:         "Give a node's agent the routing that frr-k8s's resources ask for",
		Version:       version.String(),
		Args:          cobra.NoArgs,
		SilenceUsage:  true,
		SilenceErrors: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			log := slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: level}))
			klog.SetLogger(logr.FromSlogHandler(log.Handler()))
			return run(cmd.Context(), o, log)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&o.node, "node", os.Getenv("NODE_NAME"), "the `name` of this node ($NODE_NAME)")
	flags.StringVar(&o.namespace, "namespace", "", "the `namespace` of the resources and their Secrets (default: the pod's)")
	flags.StringVar(&o.kubeconfig, "kubeconfig", "", "kubeconfig `file`, for running outside a pod")
	flags.StringVar(&o.socket, "socket", wire.DefaultSocket, "the agent's socket `path`")
	flags.StringVar(&o.owner, "owner", frrk8s.DefaultOwner, "the `name` of the bridge's owner in the agent's config")
	flags.StringVar(&o.tokenFile, "token-file", "", "`file` that holds that owner's token")
	flags.StringVar(&o.stateDir, "state-dir", "/var/lib/novaroute-bridge", "`folder` for each resource's last good form, with its passwords")
	o.AddFlags(flags)
	flags.TextVar(&level, "log-level", slog.LevelInfo, "debug, info, warn or error")
	_ = cmd.MarkFlagRequired("token-file")
	return cmd
}

func run(ctx context.Context, o options, log *slog.Logger) error {
	if o.node == "" {
		return errors.New("give the node's name with --node or NODE_NAME")
	}
	if _, err := client.ReadSecret(o.tokenFile); err != nil {
		return fmt.Errorf("--token-file: %w", err)
	}
	api, err := connect(&o)
	if err != nil {
		return err
	}
	state, recalled, err := openState(o.stateDir, o.Options, log)
	if err != nil {
		return err
	}
	cluster := newCluster(api, o.namespace, o.node)
	reporter := newReporter(o, cluster, log)
	router := &router{options: o, cluster: cluster, state: state, reporter: reporter, log: log, resources: recalled}

	var running sync.WaitGroup
	running.Go(func() { state.run(ctx) })
	log.Info("waiting for the API server", "node", o.node, "namespace", o.namespace, "version", version.String())
	if cluster.start(ctx) {
		running.Go(func() { reporter.run(ctx) })
		router.run(ctx)
	}
	running.Wait()
	state.flush()
	return nil
}

// connect finds the cluster, and fills in the namespace.
func connect(o *options) (dynamic.Interface, error) {
	rules := clientcmd.NewDefaultClientConfigLoadingRules()
	rules.ExplicitPath = o.kubeconfig
	kubeconfig := clientcmd.NewNonInteractiveDeferredLoadingClientConfig(rules, nil)
	config, err := kubeconfig.ClientConfig()
	if err == nil && o.namespace == "" {
		o.namespace, _, err = kubeconfig.Namespace()
	}
	if err != nil {
		return nil, fmt.Errorf("find the cluster (outside one, give --kubeconfig): %w", err)
	}
	config.QPS = -1 // the reporter caps its own writes
	return dynamic.NewForConfig(config)
}

// A signal wakes one goroutine. Those that come while it works count as one.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) send() {
	select {
	case s <- struct{}{}:
	default:
	}
}
