// Novaroute renders, compares and applies FRR configs.
package main

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/novaroute/novaroute/internal/cli"
)

func main() {
	delayFirstCollection()
	os.Exit(cli.Main(os.Args, os.Stdin, os.Stdout, os.Stderr))
}

// delayFirstCollection lets the heap reach 16 MiB, not 4, so that most runs end without collecting
// garbage. A run on a large config collects as usual from then on.
func delayFirstCollection() {
	usual := debug.SetGCPercent(400)
	runtime.AddCleanup(new([32]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
