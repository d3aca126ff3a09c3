// Package operator keeps the Kubernetes objects of each NovaRouteCluster as its spec asks,
// and reports in its status how far the nodes have followed. It talks only to the API server,
// never to an agent or to FRR.
package operator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/go-logr/logr"
	"github.com/spf13/cobra"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/tools/clientcmd"
	"k8s.io/klog/v2"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/healthz"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"

	"github.com/novaroute/novaroute/api/v1alpha1"
	"github.com/novaroute/novaroute/internal/version"
)

const operatorName = "novaroute-operator"

type options struct {
	metricsAddress, healthAddress string
	leaderElect                   bool
	logLevel, logFormat           string
	kubeconfig                    string
}

// Command returns the novaroute-operator command, which runs until its context ends.
func Command() *cobra.Command {
	var opts options
	cmd := &cobra.Command{
		Use:           operatorName,
		Short:         "Run NovaRoute on Kubernetes from NovaRouteCluster resources",
		Version:       version.String(),
		Args:          cobra.NoArgs,
		SilenceUsage:  true,
		SilenceErrors: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			log, err := newLogger(cmd.ErrOrStderr(), opts.logLevel, opts.logFormat)
			if err != nil {
				return err
			}
			ctrl.SetLogger(log)
			klog.SetLogger(log)
			return run(cmd.Context(), opts)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.metricsAddress, "metrics-bind-address", ":8080", "address of /metrics; 0 switches it off")
	flags.StringVar(&opts.healthAddress, "health-probe-bind-address", ":8081", "address of /healthz and /readyz")
	flags.BoolVar(&opts.leaderElect, "leader-elect", false, "act only while holding the lease in the operator's namespace")
	flags.StringVar(&opts.logLevel, "log-level", "info", "debug, info, warn or error")
	flags.StringVar(&opts.logFormat, "log-format", "json", "json or text")
	flags.StringVar(&opts.kubeconfig, "kubeconfig", "", "kubeconfig file, for running outside the cluster")
	return cmd
}

func newLogger(out io.Writer, levelName, format string) (logr.Logger, error) {
	var level slog.Level
	if err := level.UnmarshalText([]byte(levelName)); err != nil {
		return logr.Logger{}, fmt.Errorf("--log-level %q: want debug, info, warn or error", levelName)
	}
	opts := &slog.HandlerOptions{Level: level}
	switch format {
	case "json":
		return logr.FromSlogHandler(slog.NewJSONHandler(out, opts)), nil
	case "text", "console":
		return logr.FromSlogHandler(slog.NewTextHandler(out, opts)), nil
	}
	return logr.Logger{}, fmt.Errorf("--log-format %q: want json or text", format)
}

func run(ctx context.Context, opts options) error {
	manager, err := newManager(opts)
	if err != nil {
		return err
	}
	err = errors.Join(manager.AddHealthzCheck("ping", healthz.Ping), manager.AddReadyzCheck("ping", healthz.Ping), addController(manager))
	if err != nil {
		return err
	}
	return manager.Start(ctx)
}

func newManager(opts options) (ctrl.Manager, error) {
	rules := clientcmd.NewDefaultClientConfigLoadingRules()
	rules.ExplicitPath = opts.kubeconfig
	kubeconfig := clientcmd.NewNonInteractiveDeferredLoadingClientConfig(rules, nil)
	config, err := kubeconfig.ClientConfig()
	if err != nil {
		return nil, fmt.Errorf("find the cluster (outside one, give --kubeconfig): %w", err)
	}
	config.QPS = -1 // The API server's own fairness does the limiting.
	namespace, _, err := kubeconfig.Namespace()
	if err != nil {
		return nil, fmt.Errorf("find the operator's namespace: %w", err)
	}

	scheme := runtime.NewScheme()
	kinds := runtime.NewSchemeBuilder(corev1.AddToScheme, appsv1.AddToScheme, v1alpha1.AddToScheme)
	if err := kinds.AddToScheme(scheme); err != nil {
		return nil, err
	}
	return ctrl.NewManager(config, ctrl.Options{
		Scheme:                        scheme,
		Cache:                         cache.Options{DefaultTransform: cache.TransformStripManagedFields()},
		Client:                        client.Options{Cache: &client.CacheOptions{DisableFor: childKinds()}},
		Metrics:                       metricsserver.Options{BindAddress: opts.metricsAddress},
		HealthProbeBindAddress:        opts.healthAddress,
		LeaderElection:                opts.leaderElect,
		LeaderElectionID:              operatorName,
		LeaderElectionNamespace:       namespace,
		LeaderElectionReleaseOnCancel: true,
	})
}
