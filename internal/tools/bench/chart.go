package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"slices"
	"time"
)

const (
	chartWidth, labelWidth = 980, 430
	rowHeight, topMargin   = 24, 56
	// The axis is logarithmic, over these powers of ten of a second.
	lowestPower, highestPower = -3, 3
)

func xOf(d time.Duration) float64 {
	share := (math.Log10(d.Seconds()) - lowestPower) / (highestPower - lowestPower)
	return labelWidth + min(max(share, 0), 1)*(chartWidth-labelWidth-70)
}

// drawChart shows each median beside its baseline's.
func drawChart(rows []row) []byte {
	rows = slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.ours == nil })
	height := topMargin + rowHeight*len(rows)
	var svg bytes.Buffer
	add := func(format string, args ...any) { fmt.Fprintf(&svg, format+"\n", args...) }
	add(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="12">`, chartWidth, height)
	add(`<rect width="100%%" height="100%%" fill="white"/>`)
	add(`<circle cx="%d" cy="12" r="5" fill="#0b6bcb"/><text x="%d" y="16">NovaRoute</text>`, labelWidth, labelWidth+10)
	add(`<circle cx="%d" cy="12" r="6" fill="none" stroke="#c2570c" stroke-width="2"/><text x="%d" y="16">baseline (medians; left is faster)</text>`, labelWidth+100, labelWidth+112)
	add(`<text x="%d" y="36" text-anchor="end">ratio</text>`, chartWidth-6)
	for i, label := range []string{"1 ms", "10 ms", "100 ms", "1 s", "10 s", "100 s", "1000 s"} {
		x := xOf(time.Duration(math.Pow10(lowestPower+i) * float64(time.Second)))
		add(`<line x1="%.0f" x2="%.0[1]f" y1="42" y2="%[2]d" stroke="#ddd"/><text x="%.0[1]f" y="36" text-anchor="middle">%[3]s</text>`, x, height, label)
	}
	for i, r := range rows {
		y, ours, theirs := topMargin+rowHeight*i, xOf(r.ours.median()), xOf(r.theirs.median())
		add(`<text x="6" y="%d">%s</text>`, y+4, html.EscapeString(fmt.Sprintf("%s; %s; FRR %s", r.work, r.baseline, r.version)))
		add(`<line x1="%.0f" x2="%.0f" y1="%d" y2="%[3]d" stroke="#999"/>`, ours, theirs, y)
		add(`<circle cx="%.0f" cy="%d" r="6" fill="white" stroke="#c2570c" stroke-width="2"/><circle cx="%.0f" cy="%[2]d" r="4" fill="#0b6bcb"/>`, theirs, y, ours)
		add(`<text x="%d" y="%d" text-anchor="end">%s</text>`, chartWidth-6, y+4, ratioText(r.ratio(0.5)))
	}
	add("</svg>")
	return svg.Bytes()
}
