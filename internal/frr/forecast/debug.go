package forecast

import (
	"fmt"
	"github.com/novaroute/novaroute/internal/frr/show"
	"os"
)

var last string

func debugTimer(t show.Timer) {
	if t.Name != last && os.Getenv("DBG") != "" {
		last = t.Name
		fmt.Fprintln(os.Stderr, "timer", t)
	}
}
func debugf(a ...any) {
	if os.Getenv("DBG") != "" {
		fmt.Fprintf(os.Stderr, "%+v\n", a)
	}
}
