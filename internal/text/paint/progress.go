package paint

import (
	"fmt"
	"io"
	"sync"
	"time"
)

// Progress keeps a line with the time so far on a terminal, once work has taken half a second.
// The returned function ends that and clears the line. It may be called more than once.
func Progress(w io.Writer, doing string) (done func()) {
	if !IsTerminal(w) {
		return func() {}
	}
	stop, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		began, width := time.Now(), 0
		for tick := time.Tick(500 * time.Millisecond); ; {
			select {
			case <-tick:
				// The cursor goes back, so that a line which the work prints takes the place of this one.
				width, _ = fmt.Fprintf(w, "\r%s (%.0f s)\r", doing, time.Since(began).Seconds())
			case <-stop:
				if width > 0 {
					_, _ = fmt.Fprintf(w, "\r%*s\r", width, "")
				}
				return
			}
		}
	}()
	return sync.OnceFunc(func() {
		close(stop)
		<-stopped
	})
}
