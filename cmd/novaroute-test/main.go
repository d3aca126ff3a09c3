// Command novaroute-test checks a running NovaRoute agent and its FRR through every call.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/novaroute/novaroute/internal/ctl/selftest"
)

func main() {
	// A lost terminal or a closed pipe must not end the program before it has cleaned up.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	err := selftest.Command().ExecuteContext(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "novaroute-test:", err)
		os.Exit(1)
	}
}
