package render

import (
	"net/netip"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/bgpline"
)

// InstanceOf reads the header of a BGP instance: "router bgp AS [vrf|view NAME] [as-notation KIND]".
// The VRF is empty for the default instance.
func InstanceOf(header string) (as uint32, vrf string, ok bool) { return bgpline.Instance(header) }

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
