package journal

import (
	"fmt"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// markLive locks the open file. The lock ends when the file is closed, as it is after a failed write,
// so it tells other programs that the file has every change.
func markLive(file *os.File) {
	_ = unix.FcntlFlock(file.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_WRLCK}) // without it, ReadLive fails
}

// ReadLive returns a copy, for reading only, of a journal that another program has open. It fails if the
// file may lack changes. That is also so for a moment while the file is being written.
func ReadLive(path string) (*Journal, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	j := &Journal{tables: map[string]*table{}}
	lines, err := j.read(io.LimitReader(file, maxFileSize))
	if err != nil {
		return nil, fmt.Errorf("%s:%d: %w", path, lines+1, err)
	}
	lock := unix.Flock_t{Type: unix.F_RDLCK}
	err = unix.FcntlFlock(file.Fd(), unix.F_OFD_GETLK, &lock)
	if err != nil || lock.Type == unix.F_UNLCK {
		return nil, fmt.Errorf("no agent keeps %s up to date", path)
	}
	return j, nil
}
