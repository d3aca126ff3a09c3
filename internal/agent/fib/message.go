package fib

import (
	"encoding/binary"
	"iter"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"
)

// The netlink library knows no next-hop objects, which zebra uses for every route.
// So their messages, and those of routes, are read here.

const (
	attributeNextHopID  = 30 // RTA_NH_ID
	sizeofNextHopHeader = 8  // struct nhmsg
	sizeofGroupMember   = 8  // struct nexthop_grp
)

var routeTypes = map[uint8]string{
	unix.RTN_LOCAL: "local", unix.RTN_BROADCAST: "broadcast", unix.RTN_ANYCAST: "anycast", unix.RTN_MULTICAST: "multicast",
	unix.RTN_BLACKHOLE: "blackhole", unix.RTN_UNREACHABLE: "unreachable", unix.RTN_PROHIBIT: "prohibit", unix.RTN_THROW: "throw",
}

var localTypes = []uint8{unix.RTN_LOCAL, unix.RTN_BROADCAST, unix.RTN_ANYCAST, unix.RTN_MULTICAST}

// records splits data into parts that each begin with a 16-bit length and are padded to 4 bytes.
func records(data []byte, headerSize int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for len(data) >= headerSize {
			size := int(binary.NativeEndian.Uint16(data))
			if size < headerSize || size > len(data) || !yield(data[:size]) {
				return
			}
			data = data[min(len(data), (size+3)&^3):]
		}
	}
}

func attributes(data []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for record := range records(data, unix.SizeofRtAttr) {
			if !yield(binary.NativeEndian.Uint16(record[2:])&^unix.NLA_F_NESTED, record[unix.SizeofRtAttr:]) {
				return
			}
		}
	}
}

func number(value []byte) uint32 {
	if len(value) < 4 {
		return 0
	}
	return binary.NativeEndian.Uint32(value)
}

func gateway(kind uint16, value []byte) netip.Addr {
	if kind == unix.RTA_VIA { // It begins with its address family.
		value = value[min(2, len(value)):]
	}
	address, _ := netip.AddrFromSlice(value)
	return address.Unmap()
}

// parseRoute reads a route that is chosen by destination alone.
func parseRoute(message []byte) (route Route, ok bool) {
	if len(message) < unix.SizeofRtMsg {
		return route, false
	}
	// struct rtmsg
	family, bits, sourceBits, tos, tableID := message[0], message[1], message[2], message[3], message[4]
	flags := number(message[8:])
	if family != unix.AF_INET && family != unix.AF_INET6 || sourceBits != 0 || tos != 0 || flags&unix.RTM_F_CLONED != 0 {
		return route, false
	}
	route.Table, route.Protocol, route.Type = uint32(tableID), Protocol(message[5]), routeTypes[message[7]]
	destination := netip.IPv6Unspecified()
	if family == unix.AF_INET {
		destination = netip.IPv4Unspecified()
	}
	var single NextHop
	for kind, value := range attributes(message[unix.SizeofRtMsg:]) {
		switch kind {
		case unix.RTA_DST:
			destination, _ = netip.AddrFromSlice(value)
		case unix.RTA_TABLE: // The header has room for only 255.
			route.Table = number(value)
		case unix.RTA_PRIORITY:
			route.Metric = number(value)
		case attributeNextHopID:
			route.nextHopID = number(value)
		case unix.RTA_OIF:
			single.index = number(value)
		case unix.RTA_GATEWAY, unix.RTA_VIA:
			single.Gateway = gateway(kind, value)
		case unix.RTA_MULTIPATH:
			route.NextHops = parseMultipath(value)
		}
	}
	if single.index != 0 && route.Type == "" {
		route.NextHops = []NextHop{single}
	}
	route.Prefix = netip.PrefixFrom(destination, int(bits))
	// A VRF's table also has the routes to the node itself, which the default VRF keeps in the local table.
	toNode := route.Table != unix.RT_TABLE_MAIN && slices.Contains(localTypes, message[7])
	return route, route.Prefix.IsValid() && !toNode
}

func parseMultipath(data []byte) (hops []NextHop) {
	for record := range records(data, unix.SizeofRtNexthop) { // struct rtnexthop
		if record[2]&unix.RTNH_F_DEAD != 0 {
			continue
		}
		hop := NextHop{index: number(record[4:])}
		for kind, value := range attributes(record[unix.SizeofRtNexthop:]) {
			if kind == unix.RTA_GATEWAY || kind == unix.RTA_VIA {
				hop.Gateway = gateway(kind, value)
			}
		}
		hops = append(hops, hop)
	}
	return hops
}

// nextHopObject is a next hop, or a group of them.
type nextHopObject struct {
	id      uint32
	hop     NextHop
	members []uint32
}

func parseNextHopObject(message []byte) (object nextHopObject) {
	for kind, value := range attributes(message[min(len(message), sizeofNextHopHeader):]) {
		switch kind {
		case unix.NHA_ID:
			object.id = number(value)
		case unix.NHA_OIF:
			object.hop.index = number(value)
		case unix.NHA_GATEWAY:
			object.hop.Gateway = gateway(unix.RTA_GATEWAY, value)
		case unix.NHA_GROUP:
			for ; len(value) >= sizeofGroupMember; value = value[sizeofGroupMember:] {
				object.members = append(object.members, number(value))
			}
		}
	}
	return object
}
