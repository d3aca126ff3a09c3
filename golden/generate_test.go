package golden_test

import (
	"encoding"
	"reflect"
	"strconv"
	"strings"

	"pgregory.net/rapid"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// choices has the values that a field can get, by "Type.Field", else by its name, else by its type.
// They are few, so that two draws often have a subject in common, and FRR's defaults are among them.
var choices = map[string]string{
	"BGP.LocalAS": "65001 65001 65001 4200000001", "RouterID": "10.0.0.1 10.0.0.99",
	"Address": "10.0.1.2 10.0.2.2 2001:db8:1::2", "Interface": "eth1 eth2", "VRF": "red blue", "VRF.Import": "default red blue",
	"Local": "10.0.1.1 2001:db8:1::1", "Peer.Source": "10.0.1.1 10.0.1.11 2001:db8:1::1", "Via": "10.0.1.2 10.0.2.2 2001:db8:1::2 fe80::2",
	"NextHop": "10.0.1.7 2001:db8:1::7", "LocalIP": "10.0.1.1", "PeerIP": "10.0.1.2 10.0.1.3", "OSPF.Area": "0.0.0.0 0.0.0.1",
	"Prefix": prefixes, "Routes": prefixes, "Advertisements": prefixes,
	"PrefixRange": "10.0.0.0/8 10.0.0.0/8_le_24 10.0.0.0/8_ge_16 10.0.0.0/8_ge_16_le_24 0.0.0.0/0_le_32 ::/0_le_128 2001:db8::/32_ge_48",
	"RemoteAS":    "65001 65002 65003 internal external", "LocalAS": "64600 65001 65002", "PeerType": "external internal",
	"Description": "spine top_of_rack !_#_exit größe", "Password": "first second!#", "Family": "ipv4 ipv6", "MaxPrefix": "50 1000",
	"Keepalive": "1 10 60", "HoldTime": "30 180", "ConnectTime": "5 10 120", "Peer.Multihop": "1 2 255", "Port": "179 1179",
	"GracefulRestart": "enabled helper disabled", "Profile": profiles, "BFDProfile": profiles, "BFDProfiles": profiles, "VRFs": "default red blue",
	"MinRx": intervals, "MinTx": intervals, "BFDMinRx": intervals, "BFDMinTx": intervals, "EchoInterval": "50 200",
	"Multiplier": "3 5", "BFDMultiplier": "3 5", "MinimumTTL": "250 254",
	"Area": areas, "Areas": areas, "AreaTag": "64998 64999", "ID": "1 2 3 4 5", "Peers": "10.0.1.2 eth1",
	"Protocol": "bgp ospf", "Source": "loopback vip", "PathPreference": "1 2", "SourcePreference": "1 2", "Distance": "1 2",
	"LocalPreference": "0 100 200", "MED": "0 50", "Prepend": "1 3", "Action": "accept reject", "Overlap": "reject select",
	"Community": "65001:1 65001:20 0:0 no-export no-advertise local-as blackhole graceful-shutdown", "LargeCommunity": "65001:1:2 65001:10:0",
	"Cost": "10 500", "Hello": "2 10", "Dead": "8 40", "Mode": "active passive", "MinimumSupport": "1 2", "From": "connected kernel static ospf",
	"VRF.LocalAS": "65010", "Instance.LocalAS": "65010", "Instance.Import": "default red", "ClusterID": "10.255.0.1 10.255.0.2", "MaximumPaths": "1 8 256",
	"ListenLimit": "100 200", "LocalASMode": "prepend no-prepend replace", "AllowASIn": "1 3", "TTLSecurity": "1", "SourceInterface": "lo eth1",
	"ListenRange": "10.0.1.0/25 2001:db8:2::/64", "Families": "ipv4 ipv4 ipv6 ipv6 evpn", "LinkBandwidth": "10 25600",
	"ExtendedCommunity": "rt:65001:1 rt:10.0.0.1:2 soo:4200000001:3", "ASPaths": "65002 ^$ ^(65002|65003)$",
	"Number": "100 200", "RD": "10.0.0.1:77 65001:7", "RouteTarget": "65000:1 10.0.0.1:2 65001:100",
	"PeerAttributes.Peer": "10.0.1.2 eth1", "BFDEchoInterval": "50 200", "BFDMinimumTTL": "250 254",
}

const (
	prefixes  = "192.0.2.0/24 192.0.2.1/32 192.0.2.2/32 0.0.0.0/0 2001:db8:ff::/48 2001:db8:ff::1/128"
	intervals = "100 300 500"
	profiles  = "tor spine"
	areas     = "fabric wan"
	// always lists the fields that are never left zero, and seldom those that mostly are.
	always = " BGP BGP.LocalAS AreaTag Address RemoteAS Prefix Action From ID OSPF.Interface OSPF.Area LocalIP PeerIP Session.Interface Liveness.Interface Number PeerAttributes.Peer "
	seldom = " VRF Peer.Interface Drain RequireInstalled Profile BFDProfile ListenRange NoPeers NoKeepalives SourceInterface TTLSecurity ReflectorClient VRF.LocalAS Instance.LocalAS "
)

// fill draws a value for every field by reflection, so a field without choices fails the test.
func fill(t *rapid.T, v reflect.Value, names ...string) {
	switch kind := v.Kind(); {
	case !isLeaf(v.Type()) && kind == reflect.Struct:
		for _, field := range reflect.VisibleFields(v.Type()) {
			full := v.Type().Name() + "." + field.Name
			in := func(list string) bool {
				return strings.Contains(list, " "+full+" ") || strings.Contains(list, " "+field.Name+" ")
			}
			odds := 2
			if in(seldom) {
				odds = 6
			}
			if !field.Anonymous && (in(always) || rapid.IntRange(0, 59).Draw(t, full)%odds == 1) {
				fill(t, v.FieldByIndex(field.Index), full, field.Name)
			}
		}
	case kind == reflect.Slice:
		size := rapid.IntRange(0, 2).Draw(t, "size")
		v.Set(reflect.MakeSlice(v.Type(), size, size))
		for i := range size {
			fill(t, v.Index(i), names...)
		}
	case kind == reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		for key := range strings.FieldsSeq(choices[names[1]]) {
			item := reflect.New(v.Type().Elem()).Elem()
			fill(t, item)
			v.SetMapIndex(reflect.ValueOf(key), item)
		}
	case kind == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(t, v.Elem(), names...)
	case kind == reflect.Bool:
		v.SetBool(true)
	default:
		choose(t, v, append(names, v.Type().Name()))
	}
}

func choose(t *rapid.T, v reflect.Value, names []string) {
	for _, name := range names {
		if choices[name] == "" {
			continue
		}
		text := strings.ReplaceAll(rapid.SampledFrom(strings.Fields(choices[name])).Draw(t, name), "_", " ")
		if leaf, ok := v.Addr().Interface().(encoding.TextUnmarshaler); ok {
			if err := leaf.UnmarshalText([]byte(text)); err != nil {
				t.Fatalf("%v: %v", names, err)
			}
		} else if number, err := strconv.ParseUint(text, 10, 32); err == nil && v.CanUint() {
			v.SetUint(number)
		} else {
			v.SetString(text)
		}
		return
	}
	t.Fatalf("no choices for %v", names)
}

// repair clears what check finds fault with, and reports whether that made the value valid.
func repair(value any, check func() error) bool {
	for range 4 {
		faults := fields.Faults("", check())
		if faults == nil {
			return true
		}
		for _, fault := range faults {
			clearField(reflect.ValueOf(value).Elem(), strings.FieldsFunc(fault.Field, func(r rune) bool { return strings.ContainsRune(".[]", r) }))
		}
	}
	return false
}

func clearField(v reflect.Value, path []string) {
	switch kind := v.Kind(); {
	case len(path) > 0 && kind == reflect.Struct:
		for _, field := range reflect.VisibleFields(v.Type()) {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name == path[0] {
				clearField(v.FieldByIndex(field.Index), path[1:])
			}
		}
	case len(path) > 0 && kind == reflect.Map:
		v.SetMapIndex(reflect.ValueOf(path[0]), reflect.Value{})
	case len(path) > 1 && kind == reflect.Slice && path[1] != "from" && path[1] != "prefix":
		if i, _ := strconv.Atoi(path[0]); i < v.Len() {
			clearField(v.Index(i), path[1:])
		}
	default:
		v.SetZero()
	}
}

// drawSnapshot draws valid intents of every kind, for several owners.
func drawSnapshot(t *rapid.T) intents.Snapshot {
	var settings struct {
		BGP      intents.BGP
		Drain    bool
		Observed intents.Observed
	}
	var node intents.Node
	fill(t, reflect.ValueOf(&settings).Elem())
	fill(t, reflect.ValueOf(&node).Elem())
	if !repair(&node, node.Normalize) {
		node = intents.Node{}
	}
	s := intents.Snapshot{Node: node, BGP: settings.BGP, Drain: settings.Drain, Observed: settings.Observed}
	taken := map[intents.ID]bool{}
	for _, intent := range []intents.Intent{
		new(intents.Peer), new(intents.Peer), new(intents.Peer), new(intents.Prefix), new(intents.Prefix), new(intents.Prefix), new(intents.Prefix),
		new(intents.Route), new(intents.Route), new(intents.BFD), new(intents.BFD), new(intents.OSPF), new(intents.OSPF), new(intents.Liveness),
		new(intents.Instance), new(intents.VNI), new(intents.VNI),
	} {
		fill(t, reflect.ValueOf(intent).Elem())
		if peer, ok := intent.(*intents.Peer); ok && (peer.Interface != "" || peer.ListenRange.IsValid()) {
			clearField(reflect.ValueOf(peer).Elem(), []string{"neighbor_address"})
		}
		entry := intents.Entry{Owner: rapid.SampledFrom([]string{"edge", "net", intents.Admin}).Draw(t, "owner"), Intent: intent}
		if repair(intent, intent.Normalize) && repair(intent, func() error { return s.Check(intent) }) && intent.Normalize() == nil && !taken[entry.ID()] {
			taken[entry.ID()], s.Entries = true, append(s.Entries, entry)
		}
	}
	return s
}
