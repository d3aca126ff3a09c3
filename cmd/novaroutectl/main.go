// Command novaroutectl reads and changes the intents of a running NovaRoute agent.
package main

import (
	"os"

	"github.com/novaroute/novaroute/internal/ctl"
)

func main() { os.Exit(ctl.Main()) }
