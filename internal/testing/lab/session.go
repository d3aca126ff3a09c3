package lab

import (
	"context"
	"fmt"
	"os"
	"sync"
)

// Session is the [T] of a plain program. Its zero value is ready; defer its Close.
type Session struct {
	mu       sync.Mutex
	cleanups []func()
	failed   bool
}

// Helper does nothing.
func (*Session) Helper() {}

// Logf prints a line on standard error.
func (*Session) Logf(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }

// Cleanup has Close call f.
func (s *Session) Cleanup(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cleanups = append(s.cleanups, f)
}

// Context never ends.
func (*Session) Context() context.Context { return context.Background() }

// TempDir returns a new folder, which Close removes.
func (s *Session) TempDir() string {
	dir, err := os.MkdirTemp("", "session")
	must(s, "make a folder", err)
	s.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

// Failed reports whether Fatalf was called.
func (s *Session) Failed() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.failed
}

// Fatalf prints the message, closes the session and exits with status 1.
func (s *Session) Fatalf(format string, args ...any) {
	s.mu.Lock()
	s.failed = true
	s.mu.Unlock()
	s.Close()
	s.Logf(format, args...)
	os.Exit(1)
}

// Close runs the cleanups, newest first.
func (s *Session) Close() {
	s.mu.Lock()
	cleanups := s.cleanups
	s.cleanups = nil
	s.mu.Unlock()
	for i := len(cleanups) - 1; i >= 0; i-- {
		cleanups[i]()
	}
}
