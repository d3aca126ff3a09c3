// Command novaroute-agent takes routing intents over gRPC, and keeps the node's FRR equal to them.
package main

import (
	"os"

	"github.com/novaroute/novaroute/internal/agent"
)

func main() {
	if agent.Command().Execute() != nil {
		os.Exit(1)
	}
}
