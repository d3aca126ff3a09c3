package fields

import (
	"encoding/binary"
	"net/netip"
	"strconv"
	"strings"
	"time"
)

// Respell returns the plain spelling of what a person typed for a key, such as "90" for a hold_time
// of "1m30s". Text that has no other spelling, or more than one meaning, is returned as it is.
func Respell(key, text string) string {
	switch key {
	case "local_as", "remote_as", "as_base":
		return plainAS(text)
	case "area_id":
		return dottedArea(text)
	case "prefix", "prefixes", "allowed_cidrs", "routes", "advertisements":
		return hostPrefix(text)
	case "keepalive", "hold_time", "connect_time", "hello_interval", "dead_interval",
		"disconnect_grace_period", "restart_grace_period", "reconcile_interval", "connect_timeout", "retry_interval":
		return countOf(time.Second, text)
	}
	if strings.HasSuffix(key, "_ms") {
		return countOf(time.Millisecond, text)
	}
	return text
}

// plainAS reads "AS65001", and the dotted form of RFC 5396.
func plainAS(text string) string {
	number := strings.TrimPrefix(strings.ToUpper(text), "AS")
	if _, err := strconv.ParseUint(number, 10, 32); err == nil {
		return number
	}
	before, after, _ := strings.Cut(number, ".")
	high, highErr := strconv.ParseUint(before, 10, 16)
	low, lowErr := strconv.ParseUint(after, 10, 16)
	// A spreadsheet writes 65001 as "65001.0", and some locales write it as "65.001".
	if highErr != nil || lowErr != nil || after[0] == '0' {
		return text
	}
	return strconv.FormatUint(high<<16|low, 10)
}

func dottedArea(text string) string {
	number, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return text
	}
	return netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, uint32(number)))).String()
}

// hostPrefix leaves an address that ends in zero alone: that is likely a network whose length was forgotten.
func hostPrefix(text string) string {
	addr, err := netip.ParseAddr(text)
	if err != nil || addr.Zone() != "" || addr.As16()[15] == 0 {
		return text
	}
	return netip.PrefixFrom(addr, addr.BitLen()).String()
}

func countOf(unit time.Duration, text string) string {
	duration, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(text, " ", "")))
	if err != nil || duration%unit != 0 {
		return text
	}
	return strconv.FormatInt(int64(duration/unit), 10)
}
