package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

// maxViolations ends a campaign that has plainly failed.
const maxViolations = 10

type campaign struct {
	seed           uint64
	faults, shards int
	versions       []lab.Version
	kinds          []kind
	log            io.Writer
	verbose        bool

	mu     sync.Mutex
	result result
}

type result struct {
	counts map[string]int
	// midPlan counts the faults that found a plan half sent.
	total, midPlan int
	violations     []string
	took           time.Duration
}

func (r result) String() string {
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(r.counts)) {
		fmt.Fprintf(&text, "%6d %s\n", r.counts[name], name)
	}
	for _, violation := range r.violations {
		fmt.Fprintf(&text, "VIOLATION %s\n", violation)
	}
	fmt.Fprintf(&text, "%d faults, %d of them with a plan half sent, %d violations, in %v\n", r.total, r.midPlan, len(r.violations), r.took.Round(time.Second))
	return text.String()
}

func (c *campaign) run() result {
	began := time.Now()
	c.result.counts = map[string]int{}
	var shards sync.WaitGroup
	for shard := range min(c.shards, c.faults) {
		random, version := rand.New(rand.NewPCG(c.seed, uint64(shard))), c.versions[shard%len(c.versions)]
		faults := deal(random, c.kinds, version, (c.faults+c.shards-1-shard)/c.shards)
		shards.Go(func() { c.runShard(fmt.Sprintf("shard %d, FRR %s", shard, version), version, random, faults) })
	}
	shards.Wait()
	c.result.took = time.Since(began)
	return c.result
}

// deal draws faults from shuffled decks, so that every kind has its turn. In each deck those
// that restart the agent come first: a leak shows only in an agent that has lived a while.
func deal(random *rand.Rand, kinds []kind, version lab.Version, count int) (faults []kind) {
	var deck []kind
	for _, k := range kinds {
		if k.runsOn(version) {
			deck = append(deck, slices.Repeat([]kind{k}, k.weight)...)
		}
	}
	for len(faults) < count && deck != nil {
		random.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
		hand := slices.Clone(deck[:min(len(deck), count-len(faults))])
		slices.SortStableFunc(hand, func(a, b kind) int { return cmp.Compare(b.agent, a.agent) })
		faults = append(faults, hand...)
	}
	return faults
}

// runShard goes on with new routers after a violation, so that one run finds all that it can.
func (c *campaign) runShard(name string, version lab.Version, random *rand.Rand, faults []kind) {
	for next, going := 0, true; going && next < len(faults); {
		doing := "setting up"
		violation, details := attempt(func(t lab.T) {
			r := newRig(t, version, rand.New(rand.NewPCG(random.Uint64(), 0)))
			for going && next < len(faults) {
				fault := faults[next]
				next++
				doing = fmt.Sprintf("fault %d, %s", next, fault.name)
				began := time.Now()
				r.suffer(fault)
				if c.verbose {
					_, _ = fmt.Fprintf(c.log, "%s, %s: %v\n", name, doing, time.Since(began).Round(time.Millisecond))
				}
				going = c.record(fault.name, r.caughtMidPlan)
			}
		})
		if violation != "" {
			going = c.fail(fmt.Sprintf("%s, %s: %s", name, doing, violation), details)
		}
	}
}

func (c *campaign) record(name string, midPlan bool) (goOn bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.result.counts[name]++
	if midPlan {
		c.result.midPlan++
	}
	c.result.total++
	if c.result.total%50 == 0 {
		_, _ = fmt.Fprintf(c.log, "%d of %d faults, %d violations\n", c.result.total, c.faults, len(c.result.violations))
	}
	return len(c.result.violations) < maxViolations
}

func (c *campaign) fail(violation, details string) (goOn bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.result.violations = append(c.result.violations, violation)
	_, _ = fmt.Fprintf(c.log, "VIOLATION %s\n%s\n", violation, details)
	return len(c.result.violations) < maxViolations
}

// attempt runs f with a lab.T whose failure ends only f. It returns that failure, and the logs.
func attempt(f func(lab.T)) (failure, details string) {
	t := &trial{}
	var running sync.WaitGroup
	running.Go(func() {
		defer t.Close()
		f(t)
	})
	running.Wait()
	return t.failure, t.logs.String()
}

// A trial is used by one goroutine.
type trial struct {
	lab.Session
	failure string
	logs    strings.Builder
}

func (t *trial) Failed() bool { return t.failure != "" }

func (t *trial) Logf(format string, args ...any) { fmt.Fprintf(&t.logs, format+"\n", args...) }

func (t *trial) Fatalf(format string, args ...any) {
	t.failure = cmp.Or(t.failure, fmt.Sprintf(format, args...))
	runtime.Goexit()
}
