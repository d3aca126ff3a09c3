package operator

import "strings"

func testInvalidSpecs(f fixture) {
	owner := func(fields string) string { return withAgent("owners: [{name: a, prefixType: any, " + fields + "}]") }
	peer := func(fields string) string { return withAgent("bgp: {peers: [{" + fields + "}]}") }
	const valid = "address: 10.0.0.1, remoteAs: 1, "
	refused := func(name, spec, want string) {
		f.Helper()
		if err := f.kube.TryApply(f, f.namespace, resourceYAML(name, spec)); err == nil || !strings.Contains(err.Error(), want) {
			f.Errorf("%s: got %v, want an error with %q", spec, err, want)
		}
	}
	for _, c := range []struct{ spec, want string }{
		{"agent: {}, frr: {}", "spec.version"},
		{"version: v1, frr: {}", "spec.agent"},
		{"version: v1, agent: {}", "spec.frr"},
		{"version: 'a b', agent: {}, frr: {}", "spec.version"},
		{withAgent("") + ", imagePullPolicy: Sometimes", "spec.imagePullPolicy"},
		{withAgent("") + ", updateStrategy: {type: Never}", "updateStrategy.type"},
		{withAgent("") + ", updateStrategy: {maxUnavailable: 0}", "maxUnavailable"},
		{withAgent("") + ", updateStrategy: {maxUnavailable: 101%}", "maxUnavailable"},
		{withAgent("metricsPort: 65536"), "metricsPort"},
		{withAgent("logLevel: loud"), "logLevel"},
		{withAgent("socketPath: relative.sock"), "socketPath"},
		{withAgent("socketPath: /run/../x.sock"), "socketPath"},
		{withAgent("socketPath: /run/folder/"), "socketPath"},
		{withAgent("owners: [{name: a}]"), "prefixType"},
		{withAgent("owners: [{name: a, prefixType: some}]"), "prefixType"},
		{withAgent("owners: [{name: a/b, prefixType: any}]"), "owners[0].name"},
		{withAgent("owners: [{name: a, prefixType: any}, {name: a, prefixType: any}]"), "duplicate"},
		{owner("allowedCIDRs: [10.0.0.0/33]"), "allowedCIDRs"},
		{owner("token: t, tokenSecretRef: {name: s, key: k}"), "not both"},
		{owner("token: 'a-${B}'"), "the whole token"},
		{withAgent("bgp: {localAs: 4294967296}"), "localAs"},
		{withAgent("bgp: {routerId: '::1'}"), "routerId"},
		{peer("address: banana, remoteAs: 1"), "address"},
		{peer("address: 10.0.0.1, remoteAs: 0"), "remoteAs"},
		{peer(valid + "keepalive: 10, holdTime: 20"), "three times"},
		{peer(valid + "bfdDetectMultiplier: 999"), "bfdDetectMultiplier"},
		{peer(valid + "password: p, passwordSecretRef: {name: s, key: k}"), "not both"},
	} {
		refused("edge", c.spec, c.want)
	}
	refused("with.dot", withAgent(""), "at most 55")
	refused(strings.Repeat("a", 56), withAgent(""), "at most 55")
}
