// Novaroute-reload is `novaroute reload` as a program of its own, which starts sooner.
package main

import (
	"os"

	"github.com/novaroute/novaroute/internal/cli/program"
	"github.com/novaroute/novaroute/internal/cli/reload"
)

func main() {
	program.DelayFirstCollection()
	os.Exit(reload.Main(os.Args, os.Stdin, os.Stdout, os.Stderr))
}
