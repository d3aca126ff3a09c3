package forecast

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/osrg/gobgp/v4/pkg/packet/bgp"
	"golang.org/x/sys/unix"

	"github.com/novaroute/novaroute/internal/frr/show"
)

// A session is a played neighbor's connection to the twin. It has no goroutine and no timer: it acts only
// when it is told to listen, so that the stage knows when nothing is under way.
type session struct {
	socket int
	unread []byte
	up     bool
	// agreed has the families that both sides offer, and options those with path ids.
	agreed  map[bgp.Family]bool
	options bgp.MarshallingOption
	// got has the routes that the twin has sent. A list is replaced and never edited, so a shallow copy stays as it is.
	got map[netip.Prefix][]sent
}

// sent is a route as a neighbor gets it.
type sent struct {
	id uint32
	*show.Attributes
}

// allFamilies are offered if the real neighbor does, since a session needs one in common, and resets when they change.
var allFamilies = map[string]bgp.Family{
	"ipv4Unicast": bgp.RF_IPv4_UC, "ipv6Unicast": bgp.RF_IPv6_UC, "ipv4Multicast": bgp.RF_IPv4_MC, "ipv6Multicast": bgp.RF_IPv6_MC,
	"ipv4LabeledUnicast": bgp.RF_IPv4_MPLS, "ipv6LabeledUnicast": bgp.RF_IPv6_MPLS, "ipv4Vpn": bgp.RF_IPv4_VPN, "ipv6Vpn": bgp.RF_IPv6_VPN,
	"ipv4Flowspec": bgp.RF_FS_IPv4_UC, "ipv6Flowspec": bgp.RF_FS_IPv6_UC, "l2VpnEvpn": bgp.RF_EVPN,
}

func (n *neighbor) addPathMode(f family) (mode bgp.BGPAddPathMode) {
	offer := n.NeighborCapabilities.AddPath[f.key]
	if offer.RxAdvertisedAndReceived || offer.RxReceived {
		mode |= bgp.BGP_ADD_PATH_RECEIVE
	}
	if offer.TxAdvertisedAndReceived || offer.TxReceived {
		mode |= bgp.BGP_ADD_PATH_SEND
	}
	return mode
}

func (n *neighbor) offers(key string) bool {
	offer := n.NeighborCapabilities.MultiprotocolExtensions[key]
	_, active := n.AddressFamilyInfo[key]
	return offer.AdvertisedAndReceived || offer.Received || active && len(n.NeighborCapabilities.MultiprotocolExtensions) == 0
}

// capabilities are those of the real neighbor that bear on routes, or on what makes FRR reset a session.
func (n *neighbor) capabilities() []bgp.ParameterCapabilityInterface {
	const roleCode, dynamicCode = 9, 67
	all := []bgp.ParameterCapabilityInterface{bgp.NewCapFourOctetASNumber(n.as)}
	addIf := func(state string, capability bgp.ParameterCapabilityInterface) {
		if strings.Contains(strings.ToLower(state), "received") {
			all = append(all, capability)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(allFamilies)) {
		if n.offers(key) {
			all = append(all, bgp.NewCapMultiProtocol(allFamilies[key]))
		}
	}
	for _, f := range families {
		if mode := n.addPathMode(f); mode != 0 {
			all = append(all, bgp.NewCapAddPath([]*bgp.CapAddPathTuple{bgp.NewCapAddPathTuple(f.code, mode)}))
		}
	}
	if role := slices.Index([]string{"provider", "rs-server", "rs-client", "customer", "peer"}, n.RemoteRole); role >= 0 {
		all = append(all, bgp.NewCapUnknown(roleCode, []byte{byte(role)}))
	}
	offered := n.NeighborCapabilities
	addIf(offered.RouteRefresh, bgp.NewCapRouteRefresh())
	addIf(offered.EnhancedRouteRefresh, bgp.NewCapEnhancedRouteRefresh())
	addIf(offered.Dynamic, bgp.NewCapUnknown(dynamicCode, nil))
	addIf(offered.GracefulRestart, bgp.NewCapGracefulRestart(false, false, 0, nil))
	addIf(offered.ExtendedNexthop, bgp.NewCapExtendedNexthop([]*bgp.CapExtendedNexthopTuple{bgp.NewCapExtendedNexthopTuple(bgp.RF_IPv4_UC, bgp.AFI_IP6)}))
	return all
}

// open begins a session. Its hold time is 0, so it needs no keepalives.
func (n *neighbor) open(socket int) error {
	n.session = &session{socket: socket, got: map[netip.Prefix][]sent{}}
	id, _ := netip.ParseAddr(n.RemoteRouterID)
	message, err := bgp.NewBGPOpenMessage(shorten(n.as), 0, id, []bgp.OptionParameterInterface{bgp.NewOptionParameterCapability(n.capabilities())})
	if err != nil {
		return fmt.Errorf("playing %s: %w", n.name, err)
	}
	n.session.send(message)
	return nil
}

func (n *neighbor) hangUp() {
	if n.isUp() {
		n.falls++
	}
	if n.session != nil {
		_ = unix.Close(n.session.socket)
		n.session = nil
	}
}

// send leaves it to listen to find a broken connection. A route that cannot be sent shows when the twin is compared with the router.
func (s *session) send(messages ...*bgp.BGPMessage) {
	var data []byte
	for _, message := range messages {
		encoded, _ := message.Serialize(&s.options)
		data = append(data, encoded...)
	}
	for len(data) > 0 {
		written, err := unix.SendmsgN(s.socket, data, nil, nil, unix.MSG_NOSIGNAL)
		if err != nil && !errors.Is(err, unix.EINTR) && !errors.Is(err, unix.EAGAIN) {
			return
		}
		data = data[written:]
	}
}

// listen handles what the twin has sent, and reports whether there was anything.
func (n *neighbor) listen() (heard bool, err error) {
	const lengthAt = 16
	for n.session != nil {
		s := n.session
		s.unread = slices.Grow(s.unread, 16<<10)
		count, _, err := unix.Recvfrom(s.socket, s.unread[len(s.unread):cap(s.unread)], unix.MSG_DONTWAIT)
		if errors.Is(err, unix.EAGAIN) {
			break
		}
		heard = true
		if count <= 0 {
			n.hangUp()
			break
		}
		s.unread = s.unread[:len(s.unread)+count]
		for len(s.unread) >= bgp.BGP_HEADER_LENGTH {
			length := max(int(binary.BigEndian.Uint16(s.unread[lengthAt:])), bgp.BGP_HEADER_LENGTH)
			if length > len(s.unread) {
				break
			}
			if err := n.handle(s.unread[:length]); err != nil {
				return true, fmt.Errorf("playing %s: %w", n.name, err)
			}
			s.unread = s.unread[length:]
		}
	}
	return heard, nil
}

func (n *neighbor) handle(data []byte) error {
	s, kind := n.session, data[bgp.BGP_HEADER_LENGTH-1]
	if kind == bgp.BGP_MSG_NOTIFICATION || kind > bgp.BGP_MSG_ROUTE_REFRESH {
		return nil // the twin hangs up after the first, and the others change its capabilities
	}
	message, err := bgp.ParseBGPMessage(data, &s.options)
	if err != nil {
		return err
	}
	switch body := message.Body.(type) {
	case *bgp.BGPOpen:
		n.agree(body)
		s.send(bgp.NewBGPKeepAliveMessage())
	case *bgp.BGPKeepAlive:
		if !s.up {
			s.up = true
			n.announce(func(_ routeKey, r *route) bool { return !r.waits })
			for code := range s.agreed {
				s.send(bgp.NewEndOfRib(code))
			}
		}
	case *bgp.BGPRouteRefresh:
		n.answerRefresh(body)
	case *bgp.BGPUpdate:
		s.take(body)
	}
	return nil
}

// answerRefresh marks the beginning and the end if the real neighbor does, since FRR then sends its own routes again too.
func (n *neighbor) answerRefresh(request *bgp.BGPRouteRefresh) {
	const asks, begins, ends = 0, 1, 2
	if request.Demarcation != asks {
		return
	}
	mark := func(demarcation uint8) {
		if n.NeighborCapabilities.EnhancedRouteRefresh == "advertisedAndReceived" {
			n.session.send(bgp.NewBGPRouteRefreshMessage(request.AFI, demarcation, request.SAFI))
		}
	}
	mark(begins)
	n.announce(func(key routeKey, r *route) bool {
		return !r.waits && familyOf(key.prefix).code == bgp.NewFamily(request.AFI, request.SAFI)
	})
	mark(ends)
}

func (n *neighbor) agree(open *bgp.BGPOpen) {
	s := n.session
	s.agreed, s.options.AddPath, s.options.Use2ByteAS = map[bgp.Family]bool{}, map[bgp.Family]bgp.BGPAddPathMode{}, true
	var theirs []bgp.ParameterCapabilityInterface
	for _, parameter := range open.OptParams {
		if list, ok := parameter.(*bgp.OptionParameterCapability); ok {
			theirs = append(theirs, list.Capability...)
		}
	}
	for _, f := range families {
		if theirs == nil && n.offers(f.key) {
			s.agreed[f.code] = true
		}
		for _, capability := range theirs {
			switch c := capability.(type) {
			case *bgp.CapFourOctetASNumber:
				s.options.Use2ByteAS = false
			case *bgp.CapMultiProtocol:
				if c.CapValue == f.code && n.offers(f.key) {
					s.agreed[f.code] = true
				}
			case *bgp.CapAddPath:
				for _, tuple := range c.Tuples {
					if tuple.Family == f.code { // what one sends, the other receives
						s.options.AddPath[f.code] = n.addPathMode(f) & (tuple.Mode>>1 | tuple.Mode<<1)
					}
				}
			}
		}
	}
}

func (s *session) take(update *bgp.BGPUpdate) {
	gone, come := update.WithdrawnRoutes, update.NLRI
	for _, attribute := range update.PathAttributes {
		switch a := attribute.(type) {
		case *bgp.PathAttributeMpReachNLRI:
			if a.SAFI == bgp.SAFI_UNICAST {
				come = append(come, a.Value...)
			}
		case *bgp.PathAttributeMpUnreachNLRI:
			if a.SAFI == bgp.SAFI_UNICAST {
				gone = append(gone, a.Value...)
			}
		}
	}
	s.store(gone, nil)
	s.store(come, decode(update.PathAttributes))
}

func (s *session) store(routes []bgp.PathNLRI, attributes *show.Attributes) {
	for _, r := range routes {
		prefix := r.NLRI.(*bgp.IPAddrPrefix).Prefix
		list := slices.DeleteFunc(slices.Clone(s.got[prefix]), func(old sent) bool { return old.id == r.ID })
		if attributes != nil {
			list = append(list, sent{r.ID, attributes})
		}
		s.got[prefix] = list
	}
}

func nlriOf(key routeKey) bgp.PathNLRI {
	prefix, _ := bgp.NewIPAddrPrefix(key.prefix)
	return bgp.PathNLRI{NLRI: prefix, ID: key.id}
}

// announce sends those of the neighbor's routes that a test picks.
func (n *neighbor) announce(picks func(routeKey, *route) bool) {
	// perUpdate leaves half of a message for the attributes.
	const perUpdate = 90
	type group struct {
		show.Attributes
		code bgp.Family
	}
	groups := map[group][]bgp.PathNLRI{}
	for key, r := range n.routes {
		if code := familyOf(key.prefix).code; picks(key, r) && n.isUp() && n.session.agreed[code] {
			groups[group{r.Attributes, code}] = append(groups[group{r.Attributes, code}], nlriOf(key))
		}
	}
	var updates []*bgp.BGPMessage
	for g, routes := range groups {
		attributes := slices.Clip(encode(g.Attributes, n.session.options.Use2ByteAS))
		for part := range slices.Chunk(routes, perUpdate) {
			if g.code == bgp.RF_IPv4_UC && g.NextHop.Is4() {
				nextHop, _ := bgp.NewPathAttributeNextHop(g.NextHop)
				updates = append(updates, bgp.NewBGPUpdateMessage(nil, append(attributes, nextHop), part))
			} else if reach, err := bgp.NewPathAttributeMpReachNLRI(g.code, part, g.NextHop, g.LinkLocal); err == nil {
				updates = append(updates, bgp.NewBGPUpdateMessage(nil, append(attributes, reach), nil))
			}
		}
	}
	if updates != nil {
		n.session.send(updates...)
	}
}

func (n *neighbor) withdraw(key routeKey) {
	delete(n.routes, key)
	if unreach, err := bgp.NewPathAttributeMpUnreachNLRI(familyOf(key.prefix).code, []bgp.PathNLRI{nlriOf(key)}); err == nil && n.isUp() {
		n.session.send(bgp.NewBGPUpdateMessage(nil, []bgp.PathAttributeInterface{unreach}, nil))
	}
}
