// Package presence tells whether an agent runs an FRR, so that nothing else writes to it unawares.
//
// An agent holds a shared lock on FRR's socket folder. That needs no write access, reaches across
// containers that share the folder, and ends with the process however that ends.
package presence

import (
	"fmt"
	"os"
	"sync"

	"golang.org/x/sys/unix"
)

// A Claim is an agent's mark on an FRR. It is safe for concurrent use.
type Claim struct {
	socketDir string

	mu     sync.Mutex
	folder *os.File
}

// Announce marks the FRR at socketDir as run by this process, unless another agent runs it.
func Announce(socketDir string) (*Claim, error) {
	if Agent(socketDir) {
		return nil, fmt.Errorf("another agent runs the FRR at %s", socketDir)
	}
	c := &Claim{socketDir: socketDir}
	c.Renew()
	return c, nil
}

// Renew marks the folder if it is new, as it may be whenever FRR has started.
func (c *Claim) Renew() {
	c.mu.Lock()
	defer c.mu.Unlock()
	folder, err := os.Open(c.socketDir)
	if err != nil {
		return
	}
	// A lock of this kind is apart from flock's, which others take on the folder to apply in turn.
	_ = unix.FcntlFlock(folder.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_RDLCK})
	if c.folder != nil {
		_ = c.folder.Close()
	}
	c.folder = folder
}

// Close takes the mark away. The claim may be nil.
func (c *Claim) Close() {
	if c == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.folder != nil {
		_ = c.folder.Close()
		c.folder = nil
	}
}

// Agent reports whether an agent runs the FRR at socketDir.
func Agent(socketDir string) bool {
	folder, err := os.Open(socketDir)
	if err != nil {
		return false
	}
	defer folder.Close()
	lock := unix.Flock_t{Type: unix.F_WRLCK}
	return unix.FcntlFlock(folder.Fd(), unix.F_OFD_GETLK, &lock) == nil && lock.Type != unix.F_UNLCK
}
