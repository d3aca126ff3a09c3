package liveness

import (
	"encoding/binary"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"time"
)

const (
	packetSize      = 40
	protocolVersion = 1
	flagPassive     = 0x01
)

type packet struct {
	state         State
	detectMult    uint8
	discriminator uint32
	echo          uint32
	desiredTX     time.Duration
	requiredRX    time.Duration
	passive       bool
	software      software
}

// dropReason is why a datagram is no packet, as its metric names it.
type dropReason string

const (
	dropShort      dropReason = "short"
	dropBadLength  dropReason = "bad_len"
	dropBadVersion dropReason = "bad_version"
	dropNotIPv4    dropReason = "not_ipv4"
)

func (p packet) encode() (b [packetSize]byte) {
	b[0], b[1], b[2], b[3] = protocolVersion<<5, byte(p.state)<<6, p.detectMult, packetSize
	binary.BigEndian.PutUint32(b[4:], p.discriminator)
	binary.BigEndian.PutUint32(b[8:], p.echo)
	binary.BigEndian.PutUint32(b[12:], uint32(p.desiredTX.Microseconds()))
	binary.BigEndian.PutUint32(b[16:], uint32(p.requiredRX.Microseconds()))
	if p.passive {
		b[20] = flagPassive
	}
	b[21], b[22], b[23], b[24] = p.software.major, p.software.minor, p.software.patch, p.software.channel
	return b
}

func decode(b []byte) (packet, dropReason) {
	switch {
	case len(b) < packetSize:
		return packet{}, dropShort
	case b[3] != packetSize:
		return packet{}, dropBadLength
	case b[0]>>5 != protocolVersion:
		return packet{}, dropBadVersion
	}
	return packet{
		state:         State(b[1] >> 6),
		detectMult:    b[2],
		discriminator: binary.BigEndian.Uint32(b[4:]),
		echo:          binary.BigEndian.Uint32(b[8:]),
		desiredTX:     time.Duration(binary.BigEndian.Uint32(b[12:])) * time.Microsecond,
		requiredRX:    time.Duration(binary.BigEndian.Uint32(b[16:])) * time.Microsecond,
		passive:       b[20]&flagPassive != 0,
		software:      software{b[21], b[22], b[23], b[24]},
	}, ""
}

// software is the release of the program that sent a packet.
type software struct{ major, minor, patch, channel uint8 }

// channels are numbered as on the wire. The first is a stable release.
var channels = []string{"", "alpha", "beta", "rc", "dev", "other"}

const (
	channelDev   = 4
	channelOther = 5
)

func (s software) String() string {
	text := fmt.Sprintf("%d.%d.%d", s.major, s.minor, s.patch)
	if s.channel == 0 {
		return text
	}
	return text + "-" + channels[min(s.channel, channelOther)]
}

var releasePattern = regexp.MustCompile(`^v?(\d+)\.(\d+)\.(\d+)(-([a-z]*))?`)

// parseSoftware reads a release such as v1.2.3-rc.1. Anything else is a development build.
func parseSoftware(release string) software {
	match := releasePattern.FindStringSubmatch(release)
	if match == nil {
		return software{channel: channelDev}
	}
	number := func(digits string) uint8 {
		n, _ := strconv.ParseUint(digits, 10, 8) // 255 if it is larger
		return uint8(n)
	}
	s := software{major: number(match[1]), minor: number(match[2]), patch: number(match[3])}
	if match[4] != "" {
		s.channel = channelOther
		if known := slices.Index(channels, match[5]); known > 0 {
			s.channel = uint8(known)
		}
	}
	return s
}
