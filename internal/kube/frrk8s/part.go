// Package frrk8s turns the FRRConfiguration resources of frr-k8s into intents. The bridge and
// `novaroute render` both use it, so a preview shows what a node gets. It talks to nobody.
//
// [Translate] makes a Part of one resource, [Choose] picks the parts that fit together, and [Sum] adds them up.
package frrk8s

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/metallb/frr-k8s/api/v1beta1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
	"github.com/novaroute/novaroute/render"
)

// A Part is one valid form of one resource. It does not change.
type Part struct {
	Name string
	// Spec has passwords in place of the Secrets' names.
	Spec *v1beta1.FRRConfigurationSpec

	claims    []claim
	routers   []router
	neighbors []neighbor
	vnis      []intents.VNI
	raw       *intents.RawConfig
}

// A claim is a value on which all resources that speak of its subject must agree.
type claim struct{ subject, value, field string }

type router struct {
	intents.Instance
	prefixes []netip.Prefix
}

// Selects reports whether a resource is for a node with some labels.
func Selects(spec *v1beta1.FRRConfigurationSpec, node map[string]string) (bool, error) {
	selector, err := metav1.LabelSelectorAsSelector(&spec.NodeSelector)
	if err != nil {
		return false, &fields.Error{Field: "spec.nodeSelector", Message: err.Error()}
	}
	return selector.Matches(labels.Set(node)), nil
}

type translator struct {
	*Part
	faults   []*fields.Error
	profiles map[string]v1beta1.BFDProfile
}

func (t *translator) fail(field, format string, args ...any) {
	t.faults = append(t.faults, &fields.Error{Field: field, Message: fmt.Sprintf(format, args...)})
}

func (t *translator) check(field string, err error) {
	t.faults = append(t.faults, fields.Faults(field, err)...)
}

// normalize reports an intent's faults under the names that its fields have in the resource.
func (t *translator) normalize(path string, intent intents.Intent, names map[string]string) {
	for _, fault := range fields.Faults("", intent.Normalize()) {
		name, _, _ := strings.Cut(fault.Field, "[")
		t.fail(fields.Path(path, names[name]), "%s", fault.Message)
	}
}

// claim notes the value of a field below path, which is about something such as a neighbor.
func (t *translator) claim(about, path, field string, value any) {
	t.claims = append(t.claims, claim{field + " of " + about, fmt.Sprint(value), fields.Path(path, field)})
}

// Translate checks a resource whose Secrets [WithPasswords] has read. Its error names each bad field.
func Translate(name string, spec *v1beta1.FRRConfigurationSpec, options Options) (*Part, error) {
	t := translator{Part: &Part{Name: name, Spec: spec}, profiles: map[string]v1beta1.BFDProfile{}}
	for i, profile := range spec.BGP.BFDProfiles {
		t.addProfile(fields.Item("spec.bgp.bfdProfiles", i), profile)
	}
	// Neighbors come second, since they may be sent the prefixes of a router further down.
	for i, r := range spec.BGP.Routers {
		t.addRouter(fields.Item("spec.bgp.routers", i), r)
	}
	for i, r := range spec.BGP.Routers {
		path := fields.Item("spec.bgp.routers", i)
		own := t.prefixesOf(path, t.routers[i])
		for j, n := range r.Neighbors {
			t.addNeighbor(fields.Item(path+".neighbors", j), t.routers[i], own, n)
		}
	}
	if spec.Raw.Config != "" {
		t.addRaw(spec.Raw, options)
	}
	if t.faults == nil {
		t.check("", claims{}.add(t.Part))
	}
	if err := fields.Join(t.faults); err != nil {
		return nil, err
	}
	return t.Part, nil
}

func aboutRouter(vrf string) string { return "the router of VRF " + cmp.Or(vrf, "default") }

var routerFields = map[string]string{"vrf": "vrf", "router_id": "id", "import": "imports",
	"advertise_all_vnis": "evpn.advertiseVNIs", "advertise_svi": "evpn.advertiseSVI"}

func (t *translator) addRouter(path string, spec v1beta1.Router) {
	r := router{Instance: intents.Instance{VRF: spec.VRF}}
	for _, from := range spec.Imports {
		r.Import = append(r.Import, cmp.Or(from.VRF, "default"))
	}
	if evpn := spec.EVPN; evpn != nil {
		r.AllVNIs, r.AdvertiseSVI = t.advertisesAllVNIs(path+".evpn", evpn), evpn.AdvertiseSVI
	}
	t.normalize(path, &r.Instance, routerFields)

	identity := intents.BGP{LocalAS: spec.ASN}
	t.check(path+".id", fields.ParseText(spec.ID, &identity.RouterID))
	t.normalize(path, &identity, routerFields)
	r.LocalAS, r.RouterID = identity.LocalAS, identity.RouterID
	if r.LocalAS == 0 {
		t.fail(path+".asn", "is required, and cannot be 0")
	}
	about := aboutRouter(r.VRF)
	t.claim(about, path, "asn", r.LocalAS)
	if r.RouterID.IsValid() {
		t.claim(about, path, "id", r.RouterID)
	}
	if len(spec.Neighbors) > 0 {
		t.claimRole(r.VRF, path+".neighbors", "neighbors")
	}
	if spec.EVPN != nil {
		t.addEVPN(path+".evpn", r, spec.EVPN)
	}
	for i, text := range spec.Prefixes {
		r.prefixes = append(r.prefixes, t.prefix(fields.Item(path+".prefixes", i), text))
	}
	t.routers = append(t.routers, r)
}

func (t *translator) prefix(field, text string) netip.Prefix {
	var p intents.Prefix
	if err := fields.ParseText(text, &p.Prefix); err != nil {
		t.check(field, err)
	} else {
		t.normalize(field, &p, nil)
	}
	return p.Prefix
}

// prefixesOf returns what a router can advertise. A resource stands alone, so those are the
// prefixes that this resource gives to the router, and to the routers that it imports.
func (t *translator) prefixesOf(path string, r router) map[netip.Prefix]bool {
	own := map[netip.Prefix]bool{}
	for _, other := range t.routers {
		if other.VRF == r.VRF || slices.Contains(r.Import, cmp.Or(other.VRF, "default")) {
			for _, prefix := range other.prefixes {
				own[prefix] = true
			}
		}
	}
	for _, from := range r.Import {
		if from != "default" && !slices.ContainsFunc(t.routers, func(other router) bool { return other.VRF == from }) {
			t.fail(path+".imports", "this resource has no router in VRF %s", fields.Quote(from))
		}
	}
	return own
}

func (t *translator) addRaw(spec v1beta1.RawConfig, options Options) {
	const path = "spec.raw.rawConfig"
	if !options.AllowRaw {
		t.fail(path, "raw config passes the owner's policy by, so it needs --allow-raw")
		return
	}
	t.raw = &intents.RawConfig{Name: t.Name, Priority: int64(spec.Priority), Text: intents.Secret(spec.Config)}
	t.normalize("spec.raw", t.raw, map[string]string{"text": "rawConfig"})
	config, err := frrconf.Parse(frrconf.Version{}, frrconf.Source{Name: "line", Text: []byte(spec.Config)})
	if err != nil {
		t.fail(path, "%s", frrconf.Mask(err.Error()))
		return
	}
	for _, line := range config.Root().Lines {
		if as, vrf, ok := render.InstanceOf(line.Text); ok {
			t.claims = append(t.claims, claim{"asn of " + aboutRouter(vrf), fmt.Sprint(as), path})
			t.routers = append(t.routers, router{Instance: intents.Instance{VRF: vrf, InstanceSettings: intents.InstanceSettings{LocalAS: as}}})
		}
	}
}
