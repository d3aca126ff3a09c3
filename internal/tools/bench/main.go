// Command bench measures NovaRoute beside its baselines, in one run on real FRR. It needs root.
package main

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

// A benchmark gives rows for one version of FRR. Those whose names are alike up to a dash share a table.
type benchmark struct {
	name string
	run  func(t lab.T, v lab.Version, runs int) []row
}

var benchmarks = []benchmark{
	{"prefix-100", onePrefix(100, 10, 1.1, 0)},
	{"prefix-10000", onePrefix(10_000, 10, 1.1, 2)},
	{"prefix-100000", onePrefix(100_000, 3, 1.25, 0)},
	{"prefix-batch", batch},
	{"large", largeAgent},
	{"reload", reloads},
	{"policy", slowCommits},
	{"footprint", footprint},
	{"table", largeTable},
	{"impact-10000", routeImpact(new(uint(10_000)), 3*time.Second)},
	{"impact-large", routeImpact(tableSize, 30*time.Second)},
	{"reactions", reactions},
	{"bridge", throughBridge},
	{"liveness", manySessions},
}

func main() {
	only := pflag.String("run", "", "only the benchmarks whose name/version matches this `regexp`, such as batch/10.3 or scaling")
	runs := pflag.Int("runs", 3, "runs of each slow benchmark; quick ones get many more")
	chart := pflag.String("chart", "", "draw the ratios into this SVG `file`")
	pflag.Parse()
	selected, err := regexp.Compile(*only)
	if err != nil || *runs < 1 {
		fmt.Fprintln(os.Stderr, "bench: --run must be a regular expression, and --runs at least 1")
		os.Exit(2)
	}

	fmt.Printf("%s, %d cores, %s\n\n", processor(), runtime.NumCPU(), runtime.Version())
	var rows []row
	for _, b := range benchmarks {
		for _, v := range lab.Versions() {
			if !selected.MatchString(b.name + "/" + v.String()) {
				continue
			}
			fmt.Fprintf(os.Stderr, "%s on FRR %s\n", b.name, v)
			var session lab.Session
			for _, r := range b.run(&session, v, *runs) {
				r.version = v
				r.table, _, _ = strings.Cut(b.name, "-")
				rows = append(rows, r)
			}
			session.Close()
		}
	}
	printRows(os.Stdout, rows)
	if selected.MatchString("scaling") {
		printScaling(os.Stdout)
	}
	if *chart != "" {
		if err := os.WriteFile(*chart, drawChart(rows), 0o644); err != nil {
			fmt.Fprintln(os.Stderr, "bench:", err)
			os.Exit(1)
		}
	}
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	_, rest, _ := strings.Cut(string(info), "model name\t: ")
	name, _, _ := strings.Cut(rest, "\n")
	return name
}
