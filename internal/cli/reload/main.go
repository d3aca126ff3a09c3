package reload

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"github.com/novaroute/novaroute/internal/cli/apply"
	"github.com/novaroute/novaroute/internal/cli/program"
)

// Main runs novaroute-reload for a program's arguments, its own name first, and returns the exit status.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	cmd := Command(func(string, string) (apply.Sharing, error) {
		return nil, fmt.Errorf("an agent runs this FRR, and only novaroute can tell its lines, so nothing was sent: %w", becomeNovaroute(args[1:]))
	})
	cmd.Use = "novaroute-reload (--reload | --test) FILE"
	return program.Run(cmd, args[1:], stdin, stdout, stderr)
}

// becomeNovaroute starts the reload again as `novaroute reload`, in this process. It returns only if it cannot.
func becomeNovaroute(args []string) error {
	self, errSelf := os.Executable()
	path, err := exec.LookPath(filepath.Join(filepath.Dir(self), "novaroute"))
	if errSelf != nil || err != nil {
		if path, err = exec.LookPath("novaroute"); err != nil {
			return errors.New("that is neither beside this program nor on the PATH")
		}
	}
	return syscall.Exec(path, append([]string{path, "reload"}, args...), os.Environ())
}
