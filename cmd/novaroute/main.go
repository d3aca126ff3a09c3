// Novaroute renders, compares and applies FRR configs.
package main

import (
	"os"

	"github.com/novaroute/novaroute/internal/cli"
	"github.com/novaroute/novaroute/internal/cli/program"
)

func main() {
	program.DelayFirstCollection()
	os.Exit(cli.Main(os.Args, os.Stdin, os.Stdout, os.Stderr))
}
