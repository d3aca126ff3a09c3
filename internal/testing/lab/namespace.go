package lab

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// initScript is process 1 of a router. Its input closes when its parent ends in any way, and when
// it exits the kernel ends every other process of the router. bash also reaps the orphans.
const initScript = `exec 2>&1
mount --make-rprivate / && mount -t proc proc /proc && echo ready && read -r
rm -rf "$0" || rm -rf "$0"`

const frrID = 64179 // the user and group frr; frrvty is the next

func (r *Router) startInit() error {
	cmd := exec.Command("bash", "-c", initScript, r.dir)
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Setsid:     true,
		Cloneflags: unix.CLONE_NEWNET | unix.CLONE_NEWNS | unix.CLONE_NEWPID | unix.CLONE_NEWUTS,
	}
	input, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	output, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	r.pid = cmd.Process.Pid
	r.t.Cleanup(func() {
		r.closed.Store(true)
		input.Close()
		_, _ = io.Copy(io.Discard, output)
		// Process 1 lingers until the caller has waited for its own commands, which may be never.
		go func() { _ = cmd.Wait() }()
		r.stopDaemons()
	})
	if line, _ := bufio.NewReader(output).ReadString('\n'); line != "ready\n" {
		return fmt.Errorf("process 1 said %q", line)
	}
	return nil
}

// enter runs f on a thread that has joined some of the router's namespaces and ends afterwards.
func (r *Router) enter(f func() error, kinds ...string) error {
	if r.closed.Load() {
		return errors.New("the router is gone")
	}
	err := errors.New("the function ended its goroutine")
	onSpareThread(func() {
		if joinErr := r.join(kinds); joinErr != nil {
			err = joinErr
			return
		}
		err = f()
	})
	return err
}

func (r *Router) join(kinds []string) error {
	// A thread can change its mount namespace only once its root and directory are its own.
	if err := unix.Unshare(unix.CLONE_FS); err != nil {
		return err
	}
	for _, kind := range kinds {
		file, err := os.Open(fmt.Sprintf("/proc/%d/ns/%s", r.pid, kind))
		if err != nil {
			return err
		}
		err = unix.Setns(int(file.Fd()), 0)
		file.Close()
		if err != nil {
			return fmt.Errorf("join %s namespace: %w", kind, err)
		}
	}
	return nil
}

// everyNamespace has mnt last, since it changes what /proc shows.
var everyNamespace = []string{"net", "uts", "pid", "mnt"}

func onSpareThread(f func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		runtime.LockOSThread()
		if unix.Gettid() != unix.Getpid() {
			f()
			return
		}
		// The main thread stands for the whole process in /proc: keep it busy and take another.
		defer runtime.UnlockOSThread()
		onSpareThread(f)
	}()
	<-done
}

// furnish gives the router its own files. It runs inside, and stops at the first error, so that
// nothing is written where a mount has failed.
func (r *Router) furnish() error {
	for _, step := range []func() error{r.overlay, r.mountPrivate, addFRRUser, r.configurePAM, writeDefaults} {
		if err := step(); err != nil {
			return err
		}
	}
	// One name for all, so that the configs of two routers compare equal.
	return unix.Sethostname([]byte("router"))
}

// overlay makes the system's folders writable in private: mount points may not exist on the host.
func (r *Router) overlay() error {
	scratch := filepath.Join(r.dir, "scratch")
	if err := mount("tmpfs", scratch, "tmpfs", 0, ""); err != nil {
		return err
	}
	defer func() { _ = unix.Unmount(scratch, unix.MNT_DETACH) }()
	for _, dir := range []string{"/etc", "/usr/bin", "/usr/lib", "/usr/share", "/var/lib", "/var/log", "/var/tmp"} {
		lower, upper, work := dir, scratch+dir+"/upper", scratch+dir+"/work"
		if dir == "/usr/bin" {
			lower = r.frr.bin + ":" + toolsDir() + ":" + dir
		}
		if err := errors.Join(os.MkdirAll(upper, 0o755), os.MkdirAll(work, 0o755)); err != nil {
			return err
		}
		if err := mount("overlay", dir, "overlay", 0, "lowerdir="+lower+",upperdir="+upper+",workdir="+work); err != nil {
			return err
		}
	}
	return nil
}

// mountPrivate hides whatever FRR or NovaRoute the host has.
func (r *Router) mountPrivate() error {
	if err := os.MkdirAll(r.SocketDir(), 0o755); err != nil {
		return err
	}
	binds := map[string]string{"/run": filepath.Join(r.dir, "run"), "/usr/lib/frr": r.frr.daemons}
	// The daemons look for their modules, and libyang for its own, where the package would put them.
	for _, pattern := range []string{"usr/lib/*/frr/modules", "usr/share/yang"} {
		for _, dir := range r.frr.unpacked(pattern) {
			binds[strings.TrimPrefix(dir, r.frr.root)] = dir
		}
	}
	for target, source := range binds {
		if err := mount(source, target, "", unix.MS_BIND, ""); err != nil {
			return err
		}
	}
	for _, dir := range []string{"/etc/frr", "/var/lib/frr", "/var/log/frr", "/var/tmp/frr"} {
		if err := mount("tmpfs", dir, "tmpfs", 0, fmt.Sprintf("mode=755,uid=%d,gid=%[1]d", frrID)); err != nil {
			return err
		}
	}
	for _, dir := range []string{"/etc/novaroute", "/var/lib/novaroute"} {
		if err := mount("tmpfs", dir, "tmpfs", 0, "mode=755"); err != nil {
			return err
		}
	}
	return os.Chown(r.SocketDir(), frrID, frrID)
}

func mount(source, target, kind string, flags uintptr, options string) error {
	if err := os.MkdirAll(target, 0o755); err != nil {
		return err
	}
	if err := unix.Mount(source, target, kind, flags, options); err != nil {
		return fmt.Errorf("mount %s on %s: %w", source, target, err)
	}
	return nil
}

func addFRRUser() error {
	for path, entries := range map[string]string{
		"/etc/passwd": fmt.Sprintf("frr:x:%d:%[1]d::/nonexistent:/usr/sbin/nologin\n", frrID),
		"/etc/group":  fmt.Sprintf("frr:x:%d:\nfrrvty:x:%d:frr\n", frrID, frrID+1),
	} {
		existing, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		// The first entry of a name wins.
		if err := os.WriteFile(path, append([]byte(entries), existing...), 0o644); err != nil {
			return err
		}
	}
	return nil
}

// configurePAM lets root use vtysh, through a module that was built for vtysh's own libraries.
func (r *Router) configurePAM() error {
	const module = "pam_rootok.so"
	modules := slices.Concat(r.frr.unpacked("usr/lib/*/security/"+module), r.frr.unpacked("lib/*/security/"+module), []string{module})
	return os.WriteFile("/etc/pam.d/frr", fmt.Appendf(nil, "auth required %s\naccount required %[1]s\n", modules[0]), 0o644)
}

func writeDefaults() error {
	for path, text := range map[string]string{
		"/etc/nsswitch.conf":  "passwd: files\ngroup: files\nhosts: files\nprotocols: files\nservices: files\n",
		"/etc/frr/vtysh.conf": "service integrated-vtysh-config\n",
		"/etc/frr/frr.conf":   "",

		"/proc/sys/net/ipv4/conf/all/forwarding":     "1",
		"/proc/sys/net/ipv4/conf/all/rp_filter":      "0",
		"/proc/sys/net/ipv4/conf/default/rp_filter":  "0",
		"/proc/sys/net/ipv6/conf/all/forwarding":     "1",
		"/proc/sys/net/ipv6/conf/all/accept_dad":     "0",
		"/proc/sys/net/ipv6/conf/default/accept_dad": "0",
	} {
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			return err
		}
	}
	return os.Chown("/etc/frr/frr.conf", frrID, frrID)
}
