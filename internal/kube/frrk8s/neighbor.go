package frrk8s

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/metallb/frr-k8s/api/v1beta1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// The timers of a neighbor that states none, in seconds.
const (
	defaultHoldTime    = 180
	defaultKeepalive   = 60
	defaultConnectTime = 60
)

// A neighbor is what one resource says of one.
type neighbor struct {
	// Peer has no rules yet.
	intents.Peer
	receivesAll bool
	receives    []intents.PrefixRange
	// sent holds the attributes of each prefix that it is sent, and nextHops their next hop by family.
	sent     map[netip.Prefix]*intents.PeerAttributes
	nextHops map[intents.Family]netip.Addr
}

var neighborFields = map[string]string{"neighbor_address": "address", "interface_name": "interface", "remote_as": "asn",
	"address_families": "addressFamilies", "keepalive": "keepaliveTime", "hold_time": "holdTime", "connect_time": "connectTime",
	"source_address": "sourceaddress", "source_interface": "sourceaddress", "ebgp_multihop": "ebgpMultiHop", "port": "port",
	"password": "password", "allowas_in": "allowAsIn"}

func (t *translator) addNeighbor(path string, r router, own map[netip.Prefix]bool, spec v1beta1.Neighbor) {
	// The agent's own defaults are a limit on prefixes, and graceful restart.
	n := neighbor{Peer: intents.Peer{VRF: r.VRF, Interface: spec.Interface, Password: intents.Secret(spec.Password),
		Port: uint32(ptr.Deref(spec.Port, 0)), OnlyNamed: true, MaxPrefix: math.MaxUint32, GracefulRestart: intents.RestartHelper}}
	t.check(path+".address", fields.ParseText(spec.Address, &n.Address))
	if (spec.Address == "") == (spec.Interface == "") {
		t.fail(path+".address", "give either address or interface")
		return
	}
	if n.Source.UnmarshalText([]byte(spec.SourceAddress)) != nil {
		n.SourceInterface = spec.SourceAddress
	}
	if spec.EBGPMultiHop {
		n.Multihop = math.MaxUint8
	}
	if spec.EnableGracefulRestart {
		n.GracefulRestart = intents.RestartEnabled
	}
	unicast := []intents.Family{intents.FamilyOf(n.Address.Unmap())}
	if spec.Interface != "" || spec.DualStackAddressFamily {
		unicast = []intents.Family{intents.IPv4Unicast, intents.IPv6Unicast}
	}
	t.setFamilies(path, &n.Peer, unicast, spec.AddressFamilies)
	t.setASes(path, &n.Peer, r.LocalAS, spec)
	t.setTimers(path, &n.Peer, spec)
	t.normalize(path, &n.Peer, neighborFields)

	about := "neighbor " + strings.TrimPrefix(n.Key().String(), "peer ")
	t.setBFD(about, path, &n.Peer, spec.BFDProfile)
	t.setReceived(path+".toReceive.allowed", &n, spec.ToReceive.Allowed)
	t.setSent(about, path+".toAdvertise", &n, own, unicast, spec.ToAdvertise)
	t.claim(about, path, "asn", n.RemoteAS)
	t.claim(about, path, "localASN", n.LocalAS)
	t.claim(about, path, "port", n.Port)
	t.claim(about, path, "sourceaddress", n.Source.String()+n.SourceInterface)
	t.claim(about, path, "password", string(n.Password))
	t.claim(about, path, "ebgpMultiHop", n.Multihop)
	t.claim(about, path, "dualStackAddressFamily", unicast)
	t.claim(about, path, "holdTime", fmt.Sprint(n.NoKeepalives, cmp.Or(n.HoldTime, defaultHoldTime)))
	t.claim(about, path, "keepaliveTime", cmp.Or(n.Keepalive, defaultKeepalive))
	t.claim(about, path, "connectTime", cmp.Or(n.ConnectTime, defaultConnectTime))
	if spec.AllowAsIn != "" {
		t.claim(about, path, "allowAsIn", spec.AllowAsIn == v1beta1.AllowAsInNone)
	}
	t.neighbors = append(t.neighbors, n)
}

func (t *translator) setFamilies(path string, peer *intents.Peer, unicast []intents.Family, names []v1beta1.AddressFamily) {
	if len(names) == 0 {
		peer.Families = unicast
	}
	for i, name := range names {
		switch name {
		case v1beta1.AddressFamilyUnicast:
			peer.Families = append(peer.Families, unicast...)
		case v1beta1.AddressFamilyEVPN:
			peer.Families = append(peer.Families, intents.L2VPNEVPN)
		default:
			t.fail(fields.Item(path+".addressFamilies", i), "must be unicast or evpn")
		}
	}
}

func (t *translator) setASes(path string, peer *intents.Peer, routerAS uint32, spec v1beta1.Neighbor) {
	peer.RemoteAS = intents.RemoteAS(spec.ASN)
	switch {
	case (spec.ASN == 0) == (spec.DynamicASN == ""):
		t.fail(path+".asn", "give either asn or dynamicASN")
	case spec.DynamicASN == v1beta1.InternalASNMode:
		peer.RemoteAS = intents.AnyInternal
	case spec.DynamicASN == v1beta1.ExternalASNMode:
		peer.RemoteAS = intents.AnyExternal
	case spec.DynamicASN != "":
		t.fail(path+".dynamicASN", "must be internal or external")
		peer.RemoteAS = intents.AnyExternal
	}
	switch {
	case spec.LocalASN == 0:
	case spec.ASN == routerAS || spec.ASN == spec.LocalASN || peer.RemoteAS == intents.AnyInternal:
		t.fail(path+".localASN", "is for a neighbor whose AS is neither that nor the router's")
	case spec.LocalASN != routerAS:
		peer.LocalAS, peer.LocalASMode = spec.LocalASN, intents.LocalASReplace
	}
	switch spec.AllowAsIn {
	case "", v1beta1.AllowAsInNone:
	case v1beta1.AllowAsInOrigin:
		peer.AllowASInOrigin = true
	default:
		times, err := strconv.ParseUint(string(spec.AllowAsIn), 10, 32)
		if err != nil || times == 0 {
			t.fail(path+".allowAsIn", "must be none, origin or 1 to 10")
		}
		peer.AllowASIn = uint32(times)
	}
}

func (t *translator) setTimers(path string, peer *intents.Peer, spec v1beta1.Neighbor) {
	seconds := func(field string, given *metav1.Duration, otherwise uint32) uint32 {
		if given == nil {
			return otherwise
		}
		if given.Duration != 0 && (given.Duration < time.Second || given.Duration > math.MaxUint16*time.Second) {
			t.fail(path+"."+field, "%s is not between 1s and %ds", given.Duration, math.MaxUint16)
		}
		return uint32(given.Duration / time.Second)
	}
	hold, keepalive := seconds("holdTime", spec.HoldTime, defaultHoldTime), seconds("keepaliveTime", spec.KeepaliveTime, defaultKeepalive)
	if spec.KeepaliveTime != nil && keepalive > hold {
		t.fail(path+".keepaliveTime", "is longer than holdTime")
	}
	// FRR never waits for longer than a third of the hold time.
	keepalive = min(cmp.Or(keepalive, hold), hold/3)
	if hold != defaultHoldTime || keepalive != defaultKeepalive {
		peer.HoldTime, peer.Keepalive, peer.NoKeepalives = hold, keepalive, hold == 0
	}
	peer.ConnectTime = seconds("connectTime", spec.ConnectTime, 0)
}

var profileFields = map[string]string{"bfd_min_rx_ms": "receiveInterval", "bfd_min_tx_ms": "transmitInterval",
	"bfd_detect_multiplier": "detectMultiplier", "bfd_echo_interval_ms": "echoInterval", "bfd_minimum_ttl": "minimumTtl"}

// withProfile gives a peer a profile's values, and leaves out those that are the defaults.
func withProfile(peer *intents.Peer, p v1beta1.BFDProfile) {
	timers := intents.BFDTimers{MinRx: ptr.Deref(p.ReceiveInterval, 0), MinTx: ptr.Deref(p.TransmitInterval, 0), Multiplier: ptr.Deref(p.DetectMultiplier, 0)}.WithDefaults()
	peer.BFD, peer.BFDMinRx, peer.BFDMinTx, peer.BFDMultiplier = true, timers.MinRx, timers.MinTx, timers.Multiplier
	peer.BFDOptions = intents.BFDOptions{BFDEcho: ptr.Deref(p.EchoMode, false), BFDEchoInterval: ptr.Deref(p.EchoInterval, 0),
		BFDPassive: ptr.Deref(p.PassiveMode, false), BFDMinimumTTL: ptr.Deref(p.MinimumTTL, 0)}
}

func (t *translator) addProfile(path string, profile v1beta1.BFDProfile) {
	if _, twice := t.profiles[profile.Name]; twice || profile.Name == "" {
		t.fail(path+".name", "must be given, and differ from those of the other profiles")
	}
	t.profiles[profile.Name] = profile
	peer := intents.Peer{Interface: "any", RemoteAS: intents.AnyExternal}
	withProfile(&peer, profile)
	t.normalize(path, &peer, profileFields)
	t.claims = append(t.claims, claim{"BFD profile " + fields.Quote(profile.Name), fmt.Sprint(peer.BFDTimers(), peer.BFDOptions), path})
}

func (t *translator) setBFD(about, path string, peer *intents.Peer, name string) {
	if name == "" {
		return
	}
	profile, ok := t.profiles[name]
	if !ok {
		t.fail(path+".bfdProfile", "this resource has no profile %s", fields.Quote(name))
	}
	withProfile(peer, profile)
	t.claim(about, path, "bfdProfile", name)
}

func (t *translator) allowsAll(path string, mode v1beta1.AllowMode) bool {
	if !slices.Contains([]v1beta1.AllowMode{"", v1beta1.AllowAll, v1beta1.AllowRestricted}, mode) {
		t.fail(path+".mode", "must be all or filtered")
	}
	return mode == v1beta1.AllowAll
}

func (t *translator) setReceived(path string, n *neighbor, allowed v1beta1.AllowedInPrefixes) {
	n.receivesAll = t.allowsAll(path, allowed.Mode)
	for i, selector := range allowed.Prefixes {
		field := fields.Item(path+".prefixes", i)
		text := t.prefix(field+".prefix", selector.Prefix).String()
		if selector.GE != 0 {
			text += fmt.Sprint(" ge ", selector.GE)
		}
		if selector.LE != 0 {
			text += fmt.Sprint(" le ", selector.LE)
		}
		var prefixes intents.PrefixRange
		t.check(field+".prefix", prefixes.UnmarshalText([]byte(text)))
		n.receives = append(n.receives, prefixes)
	}
}
