package twin

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"runtime"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// handoverFD is the first process's end of the way by which sockets reach its parent.
const handoverFD = 3

const bgpPort = 179

// farSide is the network at the other end of a wired twin's interfaces, each of which has the same name there.
// One thread of the twin's first process lives in it.
type farSide struct {
	thread int
	work   chan func()
}

func newFarSide() (*farSide, error) {
	acceptAnySource()
	f := &farSide{work: make(chan func())}
	go func() {
		runtime.LockOSThread()
		for job := range f.work {
			job()
		}
	}()
	return f, f.do(func() error {
		if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
			return err
		}
		f.thread = unix.Gettid()
		acceptAnySource()
		_ = ignoreCalls(netip.IPv6Unspecified()) // the machine may have no IPv6
		return errors.Join(ignoreCalls(netip.IPv4Unspecified()), netlink.LinkSetUp(named("lo")))
	})
}

// ignoreCalls leaves the twin's own calls unanswered. If one is refused, FRR 10.7 calls an unnumbered neighbor again without pause.
func ignoreCalls(address netip.Addr) error {
	socket, err := unix.Socket(familyOf(address), unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	_ = unix.SetsockoptInt(socket, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 1)
	dropAll := unix.SockFprog{Len: 1, Filter: &unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K}}
	return errors.Join(unix.SetsockoptSockFprog(socket, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &dropAll),
		unix.Bind(socket, socketAddress(address, bgpPort, 0)), unix.Listen(socket, 1))
}

func familyOf(address netip.Addr) int {
	if address.Is4() {
		return unix.AF_INET
	}
	return unix.AF_INET6
}

// acceptAnySource undoes what a new network inherits from the machine, since a call and its answer may take different links.
func acceptAnySource() {
	for _, links := range []string{"all", "default"} {
		_ = os.WriteFile("/proc/sys/net/ipv4/conf/"+links+"/rp_filter", []byte("0"), 0)
	}
}

func (f *farSide) do(job func() error) error {
	done := make(chan error)
	f.work <- func() { done <- job() }
	return <-done
}

func named(name string) netlink.Link {
	return &netlink.Device{LinkAttrs: netlink.LinkAttrs{Name: name}}
}

// wire makes an interface that leads here. Its ends have one hardware address and no ARP, so whatever
// one sends reaches the other, by any gateway.
func (f *farSide) wire(attributes netlink.LinkAttrs, number int, running bool) (netlink.Link, error) {
	up := attributes.Flags&net.FlagUp != 0
	attributes.Flags, attributes.HardwareAddr = 0, net.HardwareAddr{2, 0, 0, 0, byte(number >> 8), byte(number)}
	// The kernel takes a second to notice the carrier of a veth whose ends have the same index.
	attributes.Index = 1<<16 + number
	made := &netlink.Veth{LinkAttrs: attributes, PeerName: attributes.Name, PeerHardwareAddr: attributes.HardwareAddr, PeerNamespace: netlink.NsPid(f.thread)}
	if err := netlink.LinkAdd(made); err != nil {
		return nil, err
	}
	prepare := func(up bool) error {
		end := named(attributes.Name)
		_ = netlink.LinkSetIP6AddrGenMode(end, nl.IN6_ADDR_GEN_MODE_NONE) // the machine may have no IPv6
		if err := netlink.LinkSetARPOff(end); err != nil || !up {
			return err
		}
		return netlink.LinkSetUp(end)
	}
	return made, errors.Join(prepare(up), f.do(func() error { return prepare(running || !up) }))
}

func hostNet(address netip.Addr) *net.IPNet {
	return ipNet(netip.PrefixFrom(address, address.BitLen()))
}

// dial hands the parent a connection to the twin's bgpd.
func (f *farSide) dial(c Call) error {
	return f.do(func() error {
		end, err := netlink.LinkByName(c.Link)
		if err != nil {
			return err
		}
		index := end.Attrs().Index
		if err := errors.Join(netlink.AddrReplace(end, &netlink.Addr{IPNet: hostNet(c.From), Flags: unix.IFA_F_NODAD}),
			routeTo(c.To, index)); err != nil {
			return err
		}
		if isLinkLocal(c.From) {
			if err := advertiseRouter(c.From, index); err != nil {
				return err
			}
		}
		socket, err := open(c.From, index, unix.SOCK_STREAM, 0)
		if err != nil {
			return err
		}
		defer unix.Close(socket)
		if err := errors.Join(unix.SetsockoptTimeval(socket, unix.SOL_SOCKET, unix.SO_SNDTIMEO, &unix.Timeval{Sec: 2}),
			unix.SetsockoptInt(socket, unix.IPPROTO_TCP, unix.TCP_NODELAY, 1),
			connect(socket, socketAddress(c.To, bgpPort, index))); err != nil {
			return err
		}
		return unix.Sendmsg(handoverFD, []byte{0}, unix.UnixRights(socket), nil, 0)
	})
}

func isLinkLocal(address netip.Addr) bool { return address.Is6() && address.IsLinkLocalUnicast() }

func routeTo(address netip.Addr, index int) error {
	route := &netlink.Route{Dst: hostNet(address), LinkIndex: index}
	if isLinkLocal(address) {
		route.Priority = index // several links may have the same address
	}
	return netlink.RouteReplace(route)
}

func connect(socket int, to unix.Sockaddr) error {
	for {
		if err := unix.Connect(socket, to); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

func socketAddress(address netip.Addr, port, index int) unix.Sockaddr {
	if address.Is4() {
		return &unix.SockaddrInet4{Addr: address.As4(), Port: port}
	}
	return &unix.SockaddrInet6{Addr: address.As16(), Port: port, ZoneId: uint32(index)}
}

// open returns a socket whose packets look as if they came from the same link, which ttl-security asks for.
func open(from netip.Addr, index, kind, protocol int) (int, error) {
	level, hops, freeBind := unix.IPPROTO_IPV6, unix.IPV6_UNICAST_HOPS, unix.IPV6_FREEBIND
	if from.Is4() {
		level, hops, freeBind = unix.IPPROTO_IP, unix.IP_TTL, unix.IP_FREEBIND
	}
	socket, err := unix.Socket(familyOf(from), kind|unix.SOCK_CLOEXEC, protocol)
	if err != nil {
		return -1, err
	}
	// The kernel needs a moment before it takes a new IPv6 address for its own.
	if err := errors.Join(unix.SetsockoptInt(socket, level, hops, 255), unix.SetsockoptInt(socket, level, freeBind, 1),
		unix.Bind(socket, socketAddress(from, 0, index))); err != nil {
		return -1, errors.Join(err, unix.Close(socket))
	}
	return socket, nil
}

// advertiseRouter is how FRR learns the address of an unnumbered neighbor.
func advertiseRouter(from netip.Addr, index int) error {
	const routerAdvertisement, length = 134, 16
	socket, err := open(from, index, unix.SOCK_RAW, unix.IPPROTO_ICMPV6)
	if err != nil {
		return err
	}
	defer unix.Close(socket)
	message := [length]byte{routerAdvertisement}
	return errors.Join(unix.SetsockoptInt(socket, unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_HOPS, 255),
		unix.Sendto(socket, message[:], 0, socketAddress(netip.IPv6LinkLocalAllNodes(), 0, index)))
}
