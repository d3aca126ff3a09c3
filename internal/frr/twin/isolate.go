package twin

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// isolate stops at the first error, so that nothing runs where a mount has failed.
func (s setup) isolate() error {
	for _, step := range []func() error{makeReadOnly, s.coverDirs, keepFewDevices, s.coverSockets, s.becomeFRRsUser} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func makeReadOnly() error {
	attributes := unix.MountAttr{Attr_set: unix.MOUNT_ATTR_RDONLY, Propagation: unix.MS_PRIVATE}
	if err := unix.MountSetattr(unix.AT_FDCWD, "/", unix.AT_RECURSIVE, &attributes); err != nil {
		return fmt.Errorf("making the files read-only, which needs Linux 5.12: %w", err)
	}
	// A container may forbid a new /proc. The daemons then only fail to set their network's switches.
	_ = unix.Mount("proc", "/proc", "proc", unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, "")
	return nil
}

func (s setup) coverDirs() error {
	covered := map[string]bool{}
	for _, dir := range s.Private {
		if dir, err := filepath.EvalSymlinks(dir); err == nil && !covered[dir] {
			if err := mount("tmpfs", dir, "tmpfs", 0); err != nil {
				return err
			}
			covered[dir] = true
		}
	}
	return errors.Join(os.MkdirAll(socketDir, 0o755), os.MkdirAll(workDir, 0o700))
}

// keepFewDevices is needed since a device on a read-only mount can still be written to.
func keepFewDevices() error {
	const dev = workDir + "/dev"
	if err := os.Mkdir(dev, 0o755); err != nil {
		return err
	}
	for _, name := range []string{"/null", "/zero", "/random", "/urandom"} {
		if err := errors.Join(os.WriteFile(dev+name, nil, 0o600), mount("/dev"+name, dev+name, "", unix.MS_BIND)); err != nil {
			return err
		}
	}
	return mount(dev, "/dev", "", unix.MS_BIND|unix.MS_REC)
}

// coverSockets is needed since a socket on a read-only mount can still be connected to.
func (s setup) coverSockets() error {
	for _, path := range s.Sockets {
		if info, err := os.Stat(path); err == nil && info.Mode()&os.ModeSocket != 0 {
			if err := mount(os.DevNull, path, "", unix.MS_BIND); err != nil && !errors.Is(err, os.ErrNotExist) {
				return err
			}
		}
	}
	return nil
}

// becomeFRRsUser makes root, the twin's only user, a member of the group that FRR insists on.
func (s setup) becomeFRRsUser() error {
	groups := "root:x:0:\n"
	if s.VtyGroup != "" {
		groups += s.VtyGroup + ":x:0:root\n"
	}
	for path, text := range map[string]string{"/etc/group": groups, "/etc/nsswitch.conf": "passwd: files\ngroup: files\nhosts: files\n"} {
		own := filepath.Join(workDir, filepath.Base(path))
		if err := errors.Join(os.WriteFile(own, []byte(text), 0o644), mount(own, path, "", unix.MS_BIND)); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	return nil
}

func mount(source, target, kind string, flags uintptr) error {
	if err := unix.Mount(source, target, kind, flags, ""); err != nil {
		return fmt.Errorf("mounting %s on %s: %w", source, target, err)
	}
	return nil
}

// addLinks gives the twin its interfaces. They lead nowhere, or to the far side.
func (s setup) addLinks() error {
	if err := netlink.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Name: "lo"}}); err != nil {
		return fmt.Errorf("the twin has no loopback: %w", err)
	}
	for i, l := range s.Links {
		attributes := netlink.NewLinkAttrs()
		attributes.Name = l.Name
		if l.Up {
			attributes.Flags = net.FlagUp
		}
		if master, err := netlink.LinkByName(l.Master); l.Master != "" && err == nil {
			attributes.MasterIndex = master.Attrs().Index
		}
		var made netlink.Link
		far := fmt.Sprint("twin-end", i)
		switch l.Kind {
		case "vrf":
			made = &netlink.Vrf{LinkAttrs: attributes, Table: l.Table}
		case "bond":
			made = netlink.NewLinkBond(attributes)
		case "bridge":
			made = &netlink.Bridge{LinkAttrs: attributes}
		case "dummy":
			made = &netlink.Dummy{LinkAttrs: attributes}
		default:
			made = &netlink.Veth{LinkAttrs: attributes, PeerName: far}
		}
		var err error
		switch {
		case l.Name == "lo":
			made = &netlink.Device{LinkAttrs: attributes}
		case s.Wired && l.Kind != "vrf":
			made, err = s.far.wire(attributes, i, l.Running)
		default:
			err = netlink.LinkAdd(made)
		}
		if err != nil {
			return fmt.Errorf("the twin cannot have an interface like %s: %w", l.Name, err)
		}
		if l.Up {
			_ = netlink.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Name: far}}) // only a veth has that end
		}
		for _, prefix := range l.Addresses {
			address, _ := netlink.ParseAddr(prefix.String())
			if err := netlink.AddrReplace(made, address); err != nil {
				return fmt.Errorf("the twin's %s cannot have the address %s: %w", l.Name, prefix, err)
			}
		}
	}
	return nil
}
