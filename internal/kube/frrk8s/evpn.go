package frrk8s

import (
	"fmt"
	"slices"

	"github.com/metallb/frr-k8s/api/v1beta1"
	"k8s.io/utils/ptr"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
)

func (t *translator) advertisesAllVNIs(path string, spec *v1beta1.EVPNConfig) bool {
	mode := ptr.Deref(spec.AdvertiseVNIs, v1beta1.VNIAdvertisementDisabled)
	if mode != v1beta1.VNIAdvertisementDisabled && mode != v1beta1.VNIAdvertisementAll {
		t.fail(path+".advertiseVNIs", "must be All or Disabled")
	}
	return mode == v1beta1.VNIAdvertisementAll
}

// claimRole keeps neighbors and a layer-3 VNI from one router, whose type-5 routes no filter would hold back.
func (t *translator) claimRole(vrf, field, role string) {
	t.claims = append(t.claims, claim{"the choice of neighbors or an l3vni for " + aboutRouter(vrf), role, field})
}

func (t *translator) addEVPN(path string, r router, spec *v1beta1.EVPNConfig) {
	about := aboutRouter(r.VRF)
	t.claim(about, path, "advertiseVNIs", r.AllVNIs)
	t.claim(about, path, "advertiseSVI", r.AdvertiseSVI)
	if r.VRF != "" && len(spec.L2VNIs) > 0 {
		t.fail(path+".l2vnis", "is for the default VRF, where EVPN runs")
	}
	for i, l2 := range spec.L2VNIs {
		t.addVNI(fields.Item(path+".l2vnis", i), intents.VNI{Number: l2.VNI}, l2.VNIProperties)
	}
	l3 := spec.L3VNI
	if l3 == nil {
		return
	}
	path += ".l3vni"
	if r.VRF == "" {
		t.fail(path, "is for a router with a vrf")
	}
	if !slices.Equal(l3.AdvertisePrefixes, []v1beta1.AdvertisePrefixType{v1beta1.AdvertisePrefixUnicast}) {
		t.fail(path+".advertisePrefixes", "must be [unicast]")
	}
	t.claimRole(r.VRF, path, "l3vni")
	t.claim("the l3vni of "+about, path, "vni", l3.VNI)
	t.addVNI(path, intents.VNI{Number: l3.VNI, VRF: r.VRF}, l3.VNIProperties)
}

var vniFields = map[string]string{"vni": "vni", "rd": "rd", "import_route_targets": "importRTs", "export_route_targets": "exportRTs"}

func (t *translator) addVNI(path string, vni intents.VNI, spec v1beta1.VNIProperties) {
	about := fmt.Sprint("VNI ", vni.Number)
	if spec.RD != "" {
		t.check(path+".rd", vni.RD.UnmarshalText([]byte(spec.RD)))
		t.claim(about, path, "rd", vni.RD)
	}
	vni.Import, vni.Export = routeTargets(t, path+".importRTs", spec.ImportRTs), routeTargets(t, path+".exportRTs", spec.ExportRTs)
	t.normalize(path, &vni, vniFields)
	// A list would take away the route target that FRR derives for the resource that has none.
	t.claim(about, path, "importRTs", vni.Import == nil)
	t.claim(about, path, "exportRTs", vni.Export == nil)
	t.claims = append(t.claims, claim{"the layer or VRF of " + about, vni.VRF, path + ".vni"})
	t.vnis = append(t.vnis, vni)
}

func routeTargets[Text ~string](t *translator, path string, texts []Text) (targets []intents.RouteTarget) {
	for i, text := range texts {
		var target intents.RouteTarget
		if err := target.UnmarshalText([]byte(text)); err != nil {
			t.check(fields.Item(path, i), err)
		} else {
			targets = append(targets, target)
		}
	}
	return targets
}
