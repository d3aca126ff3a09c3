package diffengine

import (
	"slices"
	"strings"
	"time"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/release"
)

// manyCommits is where committing once, rather than command by command, starts to pay.
// Below it a batch is avoided, since bgpd holds back new sessions for some seconds after one.
const manyCommits = 32

// A daemon sends no hello while it commits. The costs were measured on one core, and rounded up.
const (
	longestCommit = 200 * time.Millisecond
	commandCost   = 200 * time.Microsecond
	// Before FRR 10, each entry in a commit is compared with all others of its list.
	comparisonCost = 6 * time.Microsecond
)

// commitCosts estimates for how long commands hold a daemon.
type commitCosts struct {
	entries map[definition]int // by list, where its length counts
}

func newCommitCosts(r release.Number, configs ...*frrconf.Line) commitCosts {
	costs := commitCosts{map[definition]int{}}
	if !release.Before(10, 0).Has(r) {
		return costs
	}
	for _, top := range configs {
		names, lists := listsOf(top)
		for _, name := range names {
			if list := definitionIn(name); !list.isBGPList() {
				costs.entries[list] = max(costs.entries[list], len(lists[name].entries))
			}
		}
	}
	return costs
}

func (costs commitCosts) of(commands ...Command) (total time.Duration) {
	for _, c := range commands {
		total += commandCost
		if len(costs.entries) > 0 && !c.Remove && strings.Contains(c.Text, " seq ") {
			total += comparisonCost * time.Duration(costs.entries[definedBy(c)])
		}
	}
	return total
}

// commitTogether makes one batch of the commands.
func (d *differ) commitTogether(commands []Command) {
	if len(commands) < 2 {
		return
	}
	d.batches++
	for i := range commands {
		commands[i].Batch = d.batches
	}
}

// commitInParts makes batches that are each short enough, if there are many commands.
// It does not part the commands of a definition that is to stay whole.
func (d *differ) commitInParts(commands []Command, whole map[definition]bool) {
	if len(commands) < manyCommits && d.costs.of(commands...) <= longestCommit {
		return
	}
	for len(commands) > 0 {
		n, cost := 0, time.Duration(0)
		for n < len(commands) {
			next := unbroken(commands[n:], whole)
			cost += d.costs.of(next...)
			if n > 0 && cost > longestCommit {
				break
			}
			n += len(next)
		}
		d.commitTogether(commands[:n])
		commands = commands[n:]
	}
}

// unbroken returns the first command, and those after it that must be in its commit.
func unbroken(commands []Command, whole map[definition]bool) []Command {
	if len(whole) == 0 || !whole[definedBy(commands[0])] {
		return commands[:1]
	}
	first := definedBy(commands[0])
	end := slices.IndexFunc(commands, func(c Command) bool { return definedBy(c) != first })
	if end < 0 {
		return commands
	}
	return commands[:end]
}
