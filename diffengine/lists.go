package diffengine

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// list is a prefix-list, access-list, AS-path list or community list.
type list struct {
	entries []entry       // by seq
	remark  *frrconf.Line // or description
}

type entry struct {
	line *frrconf.Line
	seq  uint64
	rule string
}

func listsOf(top *frrconf.Line) (names []string, lists map[string]*list) {
	lists = map[string]*list{}
	for _, line := range top.Lines {
		name, seq, rule := line.Entry()
		if name == "" {
			continue
		}
		if lists[name] == nil {
			names, lists[name] = append(names, name), new(list)
		}
		if l := lists[name]; rule == "" {
			l.remark = line
		} else {
			l.entries = append(l.entries, entry{line, seq, rule})
		}
	}
	for _, l := range lists {
		slices.SortFunc(l.entries, func(a, b entry) int { return cmp.Compare(a.seq, b.seq) })
	}
	return names, lists
}

func (d *differ) lists(top place) {
	runningNames, running := listsOf(top.was)
	desiredNames, desired := listsOf(top.want)
	for _, name := range runningNames {
		if was := running[name]; desired[name] == nil {
			line := was.remark
			if was.entries != nil {
				line = was.entries[0].line
			}
			// A list that changes between standard and expanded keeps its name.
			restyled := desired[otherStyle(name)] != nil
			d.removeWith("no "+name, pick(restyled, define, unlist), top, line)
			if restyled {
				d.keepWhole(definitionIn(name))
			}
		}
	}
	for _, name := range desiredNames {
		was, want := cmp.Or(running[name], new(list)), desired[name]
		if !slices.ContainsFunc(want.entries, func(e entry) bool { return !e.line.Unnumbered() }) {
			renumber(was.entries, want.entries)
		}
		d.entries(top, name, was.entries, want.entries)
		switch {
		case want.remark == nil && was.remark != nil:
			d.remove(define, top, was.remark)
		case want.remark == nil:
		case was.remark == nil || was.remark.Text != want.remark.Text || lacking(was.remark, want.remark) != nil:
			d.add(define, top, was.remark, want.remark)
		}
	}
}

func pick[T any](first bool, a, b T) T {
	if first {
		return a
	}
	return b
}

func otherStyle(name string) string {
	parts := phrase.Match("bgp * standard|expanded *", name)
	if parts == nil {
		return ""
	}
	return phrase.Expand("bgp $1 "+pick(parts[2] == "standard", "expanded", "standard")+" $3", parts)
}

// entries adds from the top down, then removes from the bottom up. At each step the first entry
// that matches a route is the first of the old list or of the new one, so no route gets a third verdict.
// That does not hold where an entry is overwritten or moved, so such a change is committed as one.
func (d *differ) entries(top place, name string, running, desired []entry) {
	bySeq, byRule := map[uint64]entry{}, map[string]entry{}
	for _, e := range running {
		bySeq[e.seq], byRule[e.rule] = e, e
	}
	stays := map[uint64]bool{}
	for _, want := range desired {
		stays[want.seq] = bySeq[want.seq].rule == want.rule
	}
	before, risky := len(d.commands[define]), false
	for _, want := range desired {
		was := bySeq[want.seq]
		if stays[want.seq] && lacking(was.line, want.line) == nil {
			continue
		}
		// FRR ignores a second entry with the same rule.
		if twin, ok := byRule[want.rule]; ok && !stays[twin.seq] && bySeq[twin.seq] == twin {
			d.remove(define, top, twin.line)
			delete(bySeq, twin.seq)
			risky = true
		}
		if was.line != nil && !stays[want.seq] {
			delete(bySeq, want.seq)
			risky = true
		}
		d.add(define, top, was.line, want.line)
		added := &d.commands[define][len(d.commands[define])-1]
		added.Text = fmt.Sprintf("%s seq %d %s", name, want.seq, want.rule)
		if stays[want.seq] {
			added.Old, added.Daemons = "", lacking(was.line, want.line)
		}
	}
	for _, was := range slices.Backward(running) {
		if !stays[was.seq] && bySeq[was.seq] == was {
			d.remove(define, top, was.line)
		}
	}
	if risky && len(d.commands[define]) > before+1 {
		d.keepWhole(definitionIn(name))
	}
}

// renumber gives a list that was written without numbers those that keep most running entries in place.
func renumber(running, desired []entry) {
	kept := longestKept(running, desired)
	var last uint64
	for start := 0; start < len(desired); {
		// The new entries from start on share the gap before the next kept one that leaves them room.
		end := start
		for end < len(desired) && kept[end] <= last+uint64(end-start) {
			end++
		}
		step := uint64(5)
		if end < len(desired) {
			step = min(step, (kept[end]-last)/uint64(end-start+1))
		}
		for ; start < end; start++ {
			last += step
			desired[start].seq = last
		}
		if end < len(desired) {
			last, start = kept[end], end+1
			desired[end].seq = last
		}
	}
}

// longestKept returns for each desired entry its running seq, or 0 if it is not among
// the most entries that are already in the right order.
func longestKept(running, desired []entry) []uint64 {
	seqs := map[string][]uint64{}
	for _, e := range running {
		seqs[e.rule] = append(seqs[e.rule], e.seq)
	}
	found, previous := make([]uint64, len(desired)), make([]int, len(desired))
	var ends []int // of the best rising run of each length
	for i, e := range desired {
		if len(seqs[e.rule]) == 0 {
			continue
		}
		found[i], seqs[e.rule] = seqs[e.rule][0], seqs[e.rule][1:]
		length := sort.Search(len(ends), func(n int) bool { return found[ends[n]] >= found[i] })
		previous[i] = -1
		if length > 0 {
			previous[i] = ends[length-1]
		}
		if length == len(ends) {
			ends = append(ends, i)
		}
		ends[length] = i
	}
	kept := make([]uint64, len(desired))
	if len(ends) > 0 {
		for i := ends[len(ends)-1]; i >= 0; i = previous[i] {
			kept[i] = found[i]
		}
	}
	return kept
}
