// Command novaroute-operator runs NovaRoute on Kubernetes from NovaRouteCluster resources.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/novaroute/novaroute/internal/kube/operator"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := operator.Command().ExecuteContext(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "novaroute-operator:", err)
		os.Exit(1)
	}
}
