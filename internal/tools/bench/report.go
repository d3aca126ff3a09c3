package main

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

// samples are the times of repeated runs.
type samples []time.Duration

func timed(work func()) time.Duration {
	began := time.Now()
	work()
	return time.Since(began)
}

func (s samples) quantile(q float64) time.Duration {
	return slices.Sorted(slices.Values(s))[int(q*float64(len(s)-1)+0.5)]
}

func (s samples) median() time.Duration { return s.quantile(0.5) }

// A row compares our runs with those of a baseline, which were made in turn with them.
// A row with no samples is only its note.
type row struct {
	work, baseline string
	version        lab.Version
	ours, theirs   samples
	// goal is the highest ratio of medians that will do, and tailGoal of 99th percentiles, if any.
	goal, tailGoal float64
	note           string
	failed         bool
}

func (r row) ratio(q float64) float64 {
	return float64(r.ours.quantile(q)) / float64(r.theirs.quantile(q))
}

// spread returns the lowest and highest ratio of a pair of runs, without the outer tenths.
func (r row) spread() (low, high float64) {
	ratios := make([]float64, len(r.ours))
	for i := range ratios {
		ratios[i] = float64(r.ours[i]) / float64(r.theirs[i])
	}
	slices.Sort(ratios)
	return ratios[len(ratios)/10], ratios[len(ratios)-1-len(ratios)/10]
}

func (r row) met() bool {
	return !r.failed && (r.ours == nil || r.ratio(0.5) <= r.goal && (r.tailGoal == 0 || r.ratio(0.99) <= r.tailGoal))
}

func ratioText(ratio float64) string {
	if ratio < 0.2 {
		return fmt.Sprintf("1/%.0f", 1/ratio)
	}
	return fmt.Sprintf("%.2f", ratio)
}

func timeText(d time.Duration) string {
	if d < time.Second {
		return fmt.Sprintf("%.1f ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.2f s", d.Seconds())
}

func printRows(out io.Writer, rows []row) {
	if len(rows) == 0 {
		return
	}
	fmt.Fprintln(out, "| Work | FRR | NovaRoute | Baseline | Ratio (spread) | Goal |\n|---|---|---|---|---|---|")
	for _, r := range rows {
		verdict := map[bool]string{true: "met", false: "**missed**"}[r.met()]
		if r.ours == nil {
			fmt.Fprintf(out, "| %s | %s | %s | | | %s: %s |\n", r.work, r.version, r.note, r.baseline, verdict)
			continue
		}
		low, high := r.spread()
		ratio, goal := fmt.Sprintf("%s (%s to %s)", ratioText(r.ratio(0.5)), ratioText(low), ratioText(high)), ratioText(r.goal)
		if r.tailGoal != 0 {
			ratio, goal = ratio+", p99 "+ratioText(r.ratio(0.99)), goal+", p99 "+ratioText(r.tailGoal)
		}
		fmt.Fprintf(out, "| %s | %s | %s%s | %s, %s | %s | %s: %s |\n", r.work, r.version, timeText(r.ours.median()), r.note,
			r.baseline, timeText(r.theirs.median()), ratio, goal, verdict)
	}
	fmt.Fprintln(out)
}
