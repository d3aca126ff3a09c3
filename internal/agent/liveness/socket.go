package liveness

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// socket is the one UDP socket of all sessions. Only awaitReadable blocks, and only it and interrupt
// may be called concurrently with the rest.
//
// It is no net.UDPConn, since Go's poller wakes a thread for each packet that comes or goes, also while nobody waits for it.
type socket struct {
	fd   int
	port int

	// Interfaces are renamed and recreated, so they are cached for only a second.
	indexes  map[string]uint32
	names    map[uint32]string
	cachedAt time.Time

	buffer  [packetSize]byte // The kernel cuts off what a longer datagram has beyond this.
	control [64]byte
}

// bufferBytes is for the kernel's queues. The receive queue must outlast a pause of this process.
// Packets to dead peers wait in the send queue for ARP, and must leave room for other packets.
const bufferBytes = 8 << 20

func listen(address netip.AddrPort) (*socket, error) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	s := &socket{fd: fd, indexes: map[string]uint32{}, names: map[uint32]string{}}
	if err := s.bind(address); err != nil {
		s.close()
		return nil, fmt.Errorf("listen on %s: %w", address, err)
	}
	return s, nil
}

func (s *socket) bind(address netip.AddrPort) error {
	for forced, capped := range map[int]int{unix.SO_RCVBUFFORCE: unix.SO_RCVBUF, unix.SO_SNDBUFFORCE: unix.SO_SNDBUF} {
		if unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, forced, bufferBytes) != nil {
			_ = unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, capped, bufferBytes) // The default works too.
		}
	}
	if err := unix.SetsockoptInt(s.fd, unix.IPPROTO_IP, unix.IP_PKTINFO, 1); err != nil {
		return err
	}
	if err := unix.Bind(s.fd, &unix.SockaddrInet4{Addr: address.Addr().As4(), Port: int(address.Port())}); err != nil {
		return err
	}
	bound, err := unix.Getsockname(s.fd)
	if err == nil {
		s.port = bound.(*unix.SockaddrInet4).Port
	}
	return err
}

// awaitReadable returns when packets may have come.
func (s *socket) awaitReadable() {
	_, _ = unix.Poll([]unix.PollFd{{Fd: int32(s.fd), Events: unix.POLLIN}}, -1)
}

// interrupt makes awaitReadable return at once from now on. Linux does so although it reports that the socket is not connected.
func (s *socket) interrupt() { _ = unix.Shutdown(s.fd, unix.SHUT_RD) }

func (s *socket) close() { _ = unix.Close(s.fd) }

var errNoPacket = errors.New("no packet waits")

// read returns a datagram that is valid until the next read.
func (s *socket) read() (key Key, datagram []byte, err error) {
	n, controlLen, _, from, err := unix.Recvmsg(s.fd, s.buffer[:], s.control[:], unix.MSG_DONTWAIT)
	if errors.Is(err, unix.EAGAIN) {
		return key, nil, errNoPacket
	} else if err != nil {
		return key, nil, err
	}
	if from, ok := from.(*unix.SockaddrInet4); ok {
		key.PeerIP = netip.AddrFrom4(from.Addr)
	}
	if index, destination, ok := parsePacketInfo(s.control[:controlLen]); ok {
		key.Interface, key.LocalIP = s.nameOf(index), destination
	}
	return key, s.buffer[:n], nil
}

func parsePacketInfo(control []byte) (index uint32, destination netip.Addr, ok bool) {
	if len(control) < unix.CmsgLen(unix.SizeofInet4Pktinfo) {
		return 0, destination, false
	}
	header, data, _, err := unix.ParseOneSocketControlMessage(control)
	if err != nil || header.Level != unix.IPPROTO_IP || header.Type != unix.IP_PKTINFO {
		return 0, destination, false
	}
	// struct in_pktinfo: the interface, the address to answer from, the header's destination
	return binary.NativeEndian.Uint32(data), netip.AddrFrom4([4]byte(data[8:])), true
}

func (s *socket) write(key Key, datagram []byte) error {
	index, err := s.indexOf(key.Interface)
	if err != nil {
		return fmt.Errorf("find the interface: %w", err)
	}
	info := unix.PktInfo4(&unix.Inet4Pktinfo{Ifindex: int32(index), Spec_dst: key.LocalIP.As4()})
	return unix.Sendmsg(s.fd, datagram, info, &unix.SockaddrInet4{Addr: key.PeerIP.As4(), Port: s.port}, unix.MSG_DONTWAIT)
}

func (s *socket) expireInterfaces(now time.Time) {
	if now.Sub(s.cachedAt) > time.Second {
		clear(s.indexes)
		clear(s.names)
		s.cachedAt = now
	}
}

// indexOf and nameOf ask through the socket, so the answer is for its network namespace.
func (s *socket) indexOf(name string) (uint32, error) {
	if index, ok := s.indexes[name]; ok {
		return index, nil
	}
	request, err := unix.NewIfreq(name)
	if err != nil {
		return 0, err
	}
	if err := unix.IoctlIfreq(s.fd, unix.SIOCGIFINDEX, request); err != nil {
		return 0, err
	}
	s.indexes[name] = request.Uint32()
	return request.Uint32(), nil
}

func (s *socket) nameOf(index uint32) string {
	name, ok := s.names[index]
	if !ok {
		var request unix.Ifreq
		request.SetUint32(index)
		if unix.IoctlIfreq(s.fd, unix.SIOCGIFNAME, &request) == nil {
			name = request.Name()
			s.names[index] = name
		}
	}
	return name
}
