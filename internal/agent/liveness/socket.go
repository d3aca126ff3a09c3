package liveness

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// socket is the one UDP socket of all sessions. Only awaitReadable blocks, and only it and close
// may be called concurrently with the rest.
type socket struct {
	conn *net.UDPConn
	raw  syscall.RawConn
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
	conn, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(address))
	if err != nil {
		return nil, err
	}
	s := &socket{conn: conn, port: conn.LocalAddr().(*net.UDPAddr).Port, indexes: map[string]uint32{}, names: map[uint32]string{}}
	s.raw, err = conn.SyscallConn()
	if err == nil {
		err = s.with(func(fd int) error {
			for forced, capped := range map[int]int{unix.SO_RCVBUFFORCE: unix.SO_RCVBUF, unix.SO_SNDBUFFORCE: unix.SO_SNDBUF} {
				if unix.SetsockoptInt(fd, unix.SOL_SOCKET, forced, bufferBytes) != nil {
					_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, capped, bufferBytes) // The default works too.
				}
			}
			return unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_PKTINFO, 1)
		})
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	return s, nil
}

func (s *socket) with(f func(fd int) error) (err error) {
	if closed := s.raw.Control(func(fd uintptr) { err = f(int(fd)) }); closed != nil {
		return closed
	}
	return err
}

// awaitReadable calls drain whenever packets may have come, until it reports that it left some.
func (s *socket) awaitReadable(drain func() (more bool)) error {
	return s.raw.Read(func(uintptr) bool { return drain() })
}

var errNoPacket = errors.New("no packet waits")

// read returns a datagram that is valid until the next read.
func (s *socket) read() (key Key, datagram []byte, err error) {
	err = s.with(func(fd int) error {
		n, controlLen, _, from, err := unix.Recvmsg(fd, s.buffer[:], s.control[:], unix.MSG_DONTWAIT)
		if errors.Is(err, unix.EAGAIN) {
			return errNoPacket
		} else if err != nil {
			return err
		}
		datagram = s.buffer[:n]
		if from, ok := from.(*unix.SockaddrInet4); ok {
			key.PeerIP = netip.AddrFrom4(from.Addr)
		}
		if index, destination, ok := parsePacketInfo(s.control[:controlLen]); ok {
			key.Interface, key.LocalIP = s.nameOf(fd, index), destination
		}
		return nil
	})
	return key, datagram, err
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
	return s.with(func(fd int) error {
		index, err := s.indexOf(fd, key.Interface)
		if err != nil {
			return fmt.Errorf("find the interface: %w", err)
		}
		info := unix.PktInfo4(&unix.Inet4Pktinfo{Ifindex: int32(index), Spec_dst: key.LocalIP.As4()})
		return unix.Sendmsg(fd, datagram, info, &unix.SockaddrInet4{Addr: key.PeerIP.As4(), Port: s.port}, unix.MSG_DONTWAIT)
	})
}

func (s *socket) expireInterfaces(now time.Time) {
	if now.Sub(s.cachedAt) > time.Second {
		clear(s.indexes)
		clear(s.names)
		s.cachedAt = now
	}
}

// indexOf and nameOf ask through the socket, so the answer is for its network namespace.
func (s *socket) indexOf(fd int, name string) (uint32, error) {
	if index, ok := s.indexes[name]; ok {
		return index, nil
	}
	request, err := unix.NewIfreq(name)
	if err != nil {
		return 0, err
	}
	if err := unix.IoctlIfreq(fd, unix.SIOCGIFINDEX, request); err != nil {
		return 0, err
	}
	s.indexes[name] = request.Uint32()
	return request.Uint32(), nil
}

func (s *socket) nameOf(fd int, index uint32) string {
	name, ok := s.names[index]
	if !ok {
		var request unix.Ifreq
		request.SetUint32(index)
		if unix.IoctlIfreq(fd, unix.SIOCGIFNAME, &request) == nil {
			name = request.Name()
			s.names[index] = name
		}
	}
	return name
}
