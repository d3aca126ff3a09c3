package paint

import (
	"bufio"
	"fmt"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// terminal returns the two ends of a pseudo-terminal.
func terminal(t *testing.T) (screen, program *os.File) {
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { screen.Close() })
	_ = unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0)
	number, _ := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	if program, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { program.Close() })
	return screen, program
}

func TestColourIsOnlyForATerminal(t *testing.T) {
	const diff = " kept\n-old\n+new\n"
	_, tty := terminal(t)
	t.Setenv("TERM", "xterm")
	t.Setenv("NO_COLOR", "")
	if got := For(tty).Diff(diff); got != " kept\n\x1b[31m-old\x1b[0m\n\x1b[32m+new\x1b[0m\n" {
		t.Errorf("on a terminal: %q", got)
	}
	if got := For(new(strings.Builder)).Diff(diff); got != diff {
		t.Errorf("elsewhere: %q", got)
	}
	t.Setenv("NO_COLOR", "1")
	if got := For(tty).Diff(diff); got != diff {
		t.Errorf("with NO_COLOR: %q", got)
	}
}

func TestProgressShowsAndThenClears(t *testing.T) {
	screen, tty := terminal(t)
	reader := bufio.NewReader(screen)
	done := Progress(tty, "Sending")
	if line, _ := reader.ReadString(')'); !strings.HasPrefix(line, "\rSending (") {
		t.Errorf("shown: %q", line)
	}
	done()
	_, _ = tty.WriteString("$")
	if rest, _ := reader.ReadString('$'); !strings.HasSuffix(rest, strings.Repeat(" ", len("Sending (1 s)"))+"\r$") {
		t.Errorf("then: %q", rest)
	}
}
