package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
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
// A row with no samples is only its note, and its baseline is its goal.
type row struct {
	table          string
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

// heading returns the cells that are the same for every release.
func (r row) heading() string {
	if r.ours == nil {
		return fmt.Sprintf("%s | %s", r.work, r.baseline)
	}
	goal := fmt.Sprintf("%s of %s", ratioText(r.goal), r.baseline)
	if r.tailGoal != 0 {
		goal += ", p99 " + ratioText(r.tailGoal)
	}
	return fmt.Sprintf("%s | %s", r.work, goal)
}

func (r row) cell() string {
	text := r.note
	if r.ours != nil {
		low, high := r.spread()
		text = fmt.Sprintf("%s (%s to %s)", ratioText(r.ratio(0.5)), ratioText(low), ratioText(high))
		if r.tailGoal != 0 {
			text += ", p99 " + ratioText(r.ratio(0.99))
		}
		text += fmt.Sprintf("<br>%s%s / %s", timeText(r.ours.median()), r.note, timeText(r.theirs.median()))
	}
	if !r.met() {
		return "**missed:** " + text
	}
	return text
}

// printRows prints the tables, with a line for each piece of work and a column for each release.
func printRows(out io.Writer, rows []row) {
	for _, name := range distinct(rows, func(r row) string { return r.table }) {
		table := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.table != name })
		versions := distinct(table, func(r row) string { return r.version.String() })
		fmt.Fprintf(out, "| Work | Goal | FRR %s |\n|---|---|%s\n", strings.Join(versions, " | FRR "), strings.Repeat("---|", len(versions)))
		for _, heading := range distinct(table, row.heading) {
			cells := make([]string, len(versions))
			for _, r := range table {
				if r.heading() == heading {
					cells[slices.Index(versions, r.version.String())] = r.cell()
				}
			}
			fmt.Fprintf(out, "| %s | %s |\n", heading, strings.Join(cells, " | "))
		}
		fmt.Fprintln(out)
	}
}

// distinct returns the rows' values in the order in which they first come.
func distinct(rows []row, value func(row) string) (values []string) {
	for _, r := range rows {
		if !slices.Contains(values, value(r)) {
			values = append(values, value(r))
		}
	}
	return values
}
