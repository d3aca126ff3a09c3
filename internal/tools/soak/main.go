// Soak runs the fault campaign that docs/fault-campaign.md describes: on real routers, owners
// make seeded changes while things break, and a model says what the neighbors must hold.
package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/spf13/pflag"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

func main() {
	c, err := parseFlags(os.Args[1:])
	if errors.Is(err, pflag.ErrHelp) {
		return
	}
	if err = errors.Join(err, lab.Available()); err != nil {
		fmt.Fprintln(os.Stderr, "soak:", err)
		os.Exit(2)
	}
	fmt.Printf("seed %d: %d faults on %d shards, FRR %v\n", c.seed, c.faults, c.shards, c.versions)
	result := c.run()
	fmt.Print(result)
	if len(result.violations) > 0 {
		os.Exit(1)
	}
}

func parseFlags(args []string) (*campaign, error) {
	c := &campaign{kinds: kinds, versions: lab.Versions(), log: os.Stderr}
	flags := pflag.NewFlagSet("soak", pflag.ContinueOnError)
	flags.Uint64Var(&c.seed, "seed", 0, "decides every change and fault; 0 picks one")
	flags.IntVar(&c.faults, "faults", 1000, "how many faults to inject in all")
	flags.IntVar(&c.shards, "shards", 6, "how many networks run side by side")
	flags.BoolVarP(&c.verbose, "verbose", "v", false, "print each fault and its time")
	version := flags.String("frr", "", "run only this `version`, such as 10.3; by default the shards take turns")
	only := flags.StringSlice("only", nil, "inject only these `kinds` of fault, as the summary names them")
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	if flags.NArg() > 0 || c.faults < 1 || c.shards < 1 {
		return nil, errors.New("it takes only flags, and --faults and --shards are at least 1")
	}
	if *version != "" {
		c.versions = []lab.Version{lab.Version(*version)}
		if !slices.Contains(lab.Versions(), c.versions[0]) {
			return nil, fmt.Errorf("--frr is one of %v", lab.Versions())
		}
	}
	if *only != nil {
		c.kinds = nil
	}
	for _, name := range *only {
		i := slices.IndexFunc(kinds, func(k kind) bool { return k.name == name })
		if i < 0 {
			return nil, fmt.Errorf("--only: there is no fault %q", name)
		}
		c.kinds = append(c.kinds, kinds[i])
	}
	for c.seed == 0 {
		c.seed = rand.Uint64N(1_000_000)
	}
	return c, nil
}
