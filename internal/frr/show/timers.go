package show

import (
	"context"
	"time"

	"github.com/novaroute/novaroute/internal/text/lazy"
)

// A Timer is work that a daemon has put off.
type Timer struct {
	Name string // of the function that does it
	Due  time.Duration
}

var listedTimer = lazy.Regexp(`(?m)^ +\(?&?(\w+)\)? +(?:00:00:([\d.]+)|-.*)$`)

// Timers returns those of a daemon that are due within a minute.
func (show Func) Timers(ctx context.Context, daemon string) (timers []Timer, err error) {
	text, err := show(ctx, daemon, "show event timers")
	if err != nil {
		text, err = show(ctx, daemon, "show thread timers") // before FRR 9
	}
	for _, m := range listedTimer().FindAllStringSubmatch(string(text), -1) {
		due, _ := time.ParseDuration(m[2] + "s")
		timers = append(timers, Timer{m[1], due})
	}
	return timers, err
}
