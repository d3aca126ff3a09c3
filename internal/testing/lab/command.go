package lab

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
)

// Cmd is an [exec.Cmd] that starts inside a router. Its Process is the program itself, with no
// wrapper in between, so signals reach it and its exit status is its own.
type Cmd struct {
	*exec.Cmd
	router *Router
}

// Command prepares a program to run inside the router. Its PATH begins with the router's vtysh,
// daemons, frr-reload.py, frrinit.sh, ip, ss, nft and birdc.
func (r *Router) Command(name string, args ...string) *Cmd {
	dirs := []string{r.frr.bin, r.frr.daemons, toolsDir()}
	// The embedded command fails if started directly, which would be on the host.
	cmd := &exec.Cmd{Path: name, Args: append([]string{name}, args...), Err: errOutside}
	cmd.Env = append(os.Environ(), "PATH="+strings.Join(append(dirs, os.Getenv("PATH")), ":"))
	cmd.Dir, _ = os.Getwd()
	for _, dir := range dirs {
		if path, err := exec.LookPath(dir + "/" + name); err == nil {
			cmd.Path = path
		}
	}
	return &Cmd{Cmd: cmd, router: r}
}

var errOutside = errors.New("start a lab.Cmd through its own methods")

// Start starts the program. It ends with the router at the latest.
func (c *Cmd) Start() error {
	return c.router.enter(func() error {
		if !strings.Contains(c.Path, "/") {
			path, err := exec.LookPath(c.Path)
			if err != nil {
				return err
			}
			c.Path = path
		}
		c.Err = nil
		return c.Cmd.Start()
	}, everyNamespace...)
}

// Run starts the program and waits for it.
func (c *Cmd) Run() error {
	if err := c.Start(); err != nil {
		return err
	}
	return c.Wait()
}

// Output runs the program and returns its standard output. An error includes its standard error,
// unless Stderr is set.
func (c *Cmd) Output() ([]byte, error) {
	var stdout, stderr bytes.Buffer
	c.Stdout = &stdout
	if c.Stderr == nil {
		c.Stderr = &stderr
	}
	err := c.Run()
	if err != nil && stderr.Len() > 0 {
		err = fmt.Errorf("%w: %s", err, bytes.TrimSpace(stderr.Bytes()))
	}
	return stdout.Bytes(), err
}

// CombinedOutput runs the program and returns all that it printed.
func (c *Cmd) CombinedOutput() ([]byte, error) {
	var output bytes.Buffer
	c.Stdout, c.Stderr = &output, &output
	err := c.Run()
	return output.Bytes(), err
}

// Run runs a program inside the router and returns all that it printed.
func (r *Router) Run(name string, args ...string) string {
	r.t.Helper()
	output, err := r.Command(name, args...).CombinedOutput()
	if err != nil {
		r.t.Fatalf("%s %q: %v\n%s", name, args, err, output)
	}
	return string(output)
}
