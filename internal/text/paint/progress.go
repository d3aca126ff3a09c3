package paint

import (
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

// Progress keeps a line with the time so far on a terminal, once work has taken half a second.
// The returned function ends that and clears the line. It may be called more than once.
func Progress(w io.Writer, doing string) (done func()) {
	_, done = Steps(w, doing)
	return done
}

// Steps is Progress for work that names each step as it begins.
func Steps(w io.Writer, first string) (next func(doing string), done func()) {
	if !IsTerminal(w) {
		return func(string) {}, func() {}
	}
	var doing atomic.Pointer[string]
	doing.Store(&first)
	stop, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		began, width := time.Now(), 0
		for tick := time.Tick(500 * time.Millisecond); ; {
			select {
			case <-tick:
				// The cursor goes back, so that a line which the work prints takes the place of this one.
				line := fmt.Sprintf("%s (%.0f s)", *doing.Load(), time.Since(began).Seconds())
				width = max(width, len(line))
				_, _ = fmt.Fprintf(w, "\r%-*s\r", width, line)
			case <-stop:
				if width > 0 {
					_, _ = fmt.Fprintf(w, "\r%*s\r", width, "")
				}
				return
			}
		}
	}()
	return func(step string) { doing.Store(&step) }, sync.OnceFunc(func() {
		close(stop)
		<-stopped
	})
}
