// Novaroute renders, compares and applies FRR configs.
package main

import (
	"os"

	"github.com/novaroute/novaroute/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args, os.Stdin, os.Stdout, os.Stderr)) }
