// Package bgpline has what both the render and the differ must know of FRR's BGP lines.
// It touches nothing.
package bgpline

import (
	"fmt"
	"strconv"
	"strings"
)

// Instance reads "router bgp AS [vrf|view NAME] [as-notation KIND]". It allocates nothing, since it runs for most lines.
func Instance(header string) (as uint32, vrf string, ok bool) {
	rest, ok := strings.CutPrefix(header, "router bgp ")
	if !ok {
		return 0, "", false
	}
	asText, rest, _ := strings.Cut(rest, " ")
	keyword, rest, _ := strings.Cut(rest, " ")
	name, _, _ := strings.Cut(rest, " ")
	if keyword == "vrf" || keyword == "view" {
		vrf = VRF(name)
	}
	return AS(asText), vrf, true
}

// AS reads an AS in plain or dotted form. It returns zero for other text.
func AS(text string) uint32 {
	high, low, dotted := strings.Cut(text, ".")
	number, _ := strconv.ParseUint(high, 10, 32)
	if dotted {
		part, _ := strconv.ParseUint(low, 10, 16)
		number = number<<16 | part
	}
	return uint32(number)
}

// VRF turns FRR's name for a VRF into ours, which is empty for the default one.
func VRF(name string) string {
	if name == "default" {
		return ""
	}
	return name
}

// DerivedTarget returns the route target that FRR gives a VNI which has none.
func DerivedTarget(as, vni uint32) string { return fmt.Sprintf("%d:%d", uint16(as), vni) }
