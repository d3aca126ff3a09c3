// Command novaroute-bridge gives a node's agent the routing that frr-k8s's resources ask for.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/novaroute/novaroute/internal/kube/bridge"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := bridge.Command().ExecuteContext(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "novaroute-bridge:", err)
		os.Exit(1)
	}
}
