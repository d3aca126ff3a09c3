package render

import (
	"net/netip"
	"strconv"
	"strings"
)

// InstanceOf reads the header of a BGP instance: "router bgp AS [vrf|view NAME] [as-notation KIND]".
// The VRF is empty for the default instance. It allocates nothing, since it runs for most lines.
func InstanceOf(header string) (as uint32, vrf string, ok bool) {
	rest, ok := strings.CutPrefix(header, "router bgp ")
	if !ok {
		return 0, "", false
	}
	asText, rest, _ := strings.Cut(rest, " ")
	keyword, rest, _ := strings.Cut(rest, " ")
	name, _, _ := strings.Cut(rest, " ")
	if (keyword == "vrf" || keyword == "view") && name != "default" {
		vrf = name
	}
	return parseAS(asText), vrf, true
}

// parseAS reads an AS in plain or dotted form. It returns zero for other text.
func parseAS(asText string) uint32 {
	high, low, dotted := strings.Cut(asText, ".")
	number, _ := strconv.ParseUint(high, 10, 32)
	if dotted {
		part, _ := strconv.ParseUint(low, 10, 16)
		number = number<<16 | part
	}
	return uint32(number)
}

// DeclaresNeighbor reports whether a line of a BGP instance makes sessions possible.
func DeclaresNeighbor(line string) bool {
	if strings.HasPrefix(line, "bgp listen range ") {
		return true
	}
	rest, ok := strings.CutPrefix(line, "neighbor ")
	if !ok {
		return false
	}
	_, rest, _ = strings.Cut(rest, " ")
	word, _, _ := strings.Cut(rest, " ")
	return word == "remote-as" || word == "peer-group" || word == "interface"
}

// DeclaredGroup returns the peer-group that a line of a BGP instance creates. That of a listen range, which
// is named after the prefix, counts as a neighbor and not as a group.
func DeclaredGroup(line string) (name string, ok bool) {
	rest, isNeighbor := strings.CutPrefix(line, "neighbor ")
	name, rest, _ = strings.Cut(rest, " ")
	return name, isNeighbor && rest == "peer-group" && !isPrefix(name)
}

func isPrefix(text string) bool {
	_, err := netip.ParsePrefix(text)
	return err == nil
}
