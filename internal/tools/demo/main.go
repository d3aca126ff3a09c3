// Command demo follows one change from an intent to a real BGP peer. run.sh starts it.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

// A stage is the lab's T for the story. A failure ends only the story's goroutine, so that
// main cleans up in one place however the demo ends.
type stage struct {
	lab.Session
	dir    string
	result chan error
}

func (s *stage) Fatalf(format string, args ...any) {
	s.result <- fmt.Errorf(format, args...)
	runtime.Goexit()
}

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

func run() error {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	dir, err := os.MkdirTemp("", "demo")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	// Whatever is being made when Ctrl-C comes then goes with dir. Routers end with this process.
	if err := os.Setenv("TMPDIR", dir); err != nil {
		return err
	}
	s := &stage{dir: dir, result: make(chan error, 2)}
	defer s.Close()
	go func() {
		s.tell()
		s.result <- nil
	}()
	select {
	case err := <-s.result:
		return err
	case <-signals:
		return errors.New("interrupted")
	}
}
