package config

import (
	"crypto/sha256"
	"fmt"
	"math"
	"net/netip"
	"regexp"
	"strconv"
	"strings"

	"github.com/novaroute/novaroute/internal/text/fields"
)

var variable = regexp.MustCompile(`\$(?:\$|\{([^}]*)\}|([A-Za-z_][A-Za-z0-9_]*))`)

// plainVariable is a value that is surely a variable, and no secret with a dollar in it.
var plainVariable = regexp.MustCompile(`^\$(\{\w+\}|[A-Z_][A-Z0-9_]*)$`)

// expand replaces ${VAR} and $VAR in a value, and $$ by a dollar.
func (l *loader) expand(path, text string) (expanded string, err error) {
	isPeer := strings.HasPrefix(path, "bgp.peers[")
	if isPeer && (strings.HasSuffix(path, ".password") || strings.HasSuffix(path, ".description")) ||
		!l.tokens && (strings.HasSuffix(path, ".token") || strings.HasSuffix(path, ".token_file")) {
		return text, nil
	}
	expanded = variable.ReplaceAllStringFunc(text, func(match string) string {
		if match == "$$" {
			return "$"
		}
		name := strings.Trim(match, "${}")
		value, ok := l.env(name)
		if !ok && err == nil {
			if strings.HasSuffix(path, ".token") && !plainVariable.MatchString(text) {
				name = "after its dollar"
			}
			err = fmt.Errorf("the environment variable %s is not set (write $$ for a dollar)", name)
		}
		return value
	})
	return expanded, err
}

// applyEnvironment works out the AS and router id. Each step overrides the one before.
func (l *loader) applyEnvironment() {
	bgp := &l.BGP
	localAS, _ := l.env("NOVAROUTE_BGP_LOCAL_AS")
	routerID, _ := l.env("NOVAROUTE_BGP_ROUTER_ID")
	if bgp.AutoRouterID && !bgp.RouterID.IsValid() && routerID == "" {
		bgp.RouterID = l.nodeIP("bgp.auto_router_id")
		if bgp.RouterID.Is6() {
			bgp.RouterID = routerIDOf(bgp.RouterID)
		}
	}
	if bgp.ASBase != 0 && localAS == "" {
		node := l.nodeIP("bgp.as_base").As16()
		bgp.LocalAS = bgp.ASBase + uint32(node[15])
		if bgp.LocalAS < bgp.ASBase {
			l.fail("bgp.as_base", "plus the last octet of NODE_IP is more than %d", uint32(math.MaxUint32))
		}
	}
	if localAS != "" {
		as, err := strconv.ParseUint(fields.Respell("local_as", localAS), 10, 32)
		bgp.LocalAS = uint32(as)
		if err != nil || as == 0 {
			l.fail("bgp.local_as", "NOVAROUTE_BGP_LOCAL_AS is %.40q, not an AS number", localAS)
		}
	}
	if routerID != "" {
		var err error
		if bgp.RouterID, err = netip.ParseAddr(routerID); err != nil {
			l.fail("bgp.router_id", "NOVAROUTE_BGP_ROUTER_ID is %.40q, not an IPv4 address", routerID)
		}
	}
}

// routerIDOf makes a router id from an IPv6 address. A new one would reset every session, so this
// must never change. The first octet is 1 to 126, which every router takes for a host's.
func routerIDOf(addr netip.Addr) netip.Addr {
	sum := sha256.Sum256(addr.AsSlice())
	return netip.AddrFrom4([4]byte{1 + sum[0]%126, sum[1], sum[2], sum[3]})
}

func (l *loader) nodeIP(field string) netip.Addr {
	text, _ := l.env("NODE_IP")
	addr, err := netip.ParseAddr(text)
	if err != nil {
		l.fail(field, "needs the node's address in the environment variable NODE_IP, which is %.40q", text)
	}
	return addr.Unmap()
}
