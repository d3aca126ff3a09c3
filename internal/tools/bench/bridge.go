package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/metallb/frr-k8s/api/v1beta1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/kubetest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const (
	bridgeResources = 1000
	bridgeGoal      = 150 * time.Millisecond
)

// resourceOf is as MetalLB writes one: it repeats the neighbor, and sends it a prefix with a community.
func resourceOf(namespace string, i int) *v1beta1.FRRConfiguration {
	prefixes := []string{nth(i)}
	return &v1beta1.FRRConfiguration{
		ObjectMeta: metav1.ObjectMeta{Namespace: namespace, Name: fmt.Sprint("service-", i)},
		Spec: v1beta1.FRRConfigurationSpec{BGP: v1beta1.BGPConfig{Routers: []v1beta1.Router{{ASN: 65001, Prefixes: prefixes,
			Neighbors: []v1beta1.Neighbor{{Address: "10.0.0.2", ASN: 65002, ToAdvertise: v1beta1.Advertise{
				Allowed:               v1beta1.AllowedOutPrefixes{Prefixes: prefixes},
				PrefixesWithCommunity: []v1beta1.CommunityPrefixes{{Community: fmt.Sprint("65001:", 1+i%4), Prefixes: prefixes}},
			}}},
		}}}},
	}
}

// throughBridge times a resource from the API server's answer to the peer's table.
func throughBridge(session lab.T, v lab.Version, runs int) []row {
	t := session.(kubetest.T)
	router, peer := linkedToPeer(t, v, bgpOnly...)
	a := agenttest.Start(t, router, agenttest.WithBGP, kubetest.BridgeOwner, `{"log_level": "info"}`)
	kube := kubetest.Start(t)
	kube.InstallFRRK8sCRDs(t)
	bridge := kube.NewBridge(t, a, "")
	for i := range bridgeResources {
		kubetest.Must(t, kube.Create(t.Context(), resourceOf(bridge.Namespace, i)))
	}
	bridge.Start()
	table := dialBGP(t, peer)
	agenttest.Await(t, "the peer has them all", func() bool {
		return strings.Contains(table.send("show bgp ipv4 unicast summary json"), fmt.Sprintf(`"pfxRcd":%d,`, bridgeResources))
	})

	var created, deleted samples
	for i := bridgeResources; i < bridgeResources+10*runs; i++ {
		resource := resourceOf(bridge.Namespace, i)
		awaitRest(t, a)
		kubetest.Must(t, kube.Create(t.Context(), resource))
		created = append(created, timed(func() { table.await(nth(i), true) }))
		awaitRest(t, a)
		kubetest.Must(t, kube.Delete(t.Context(), resource))
		deleted = append(deleted, timed(func() { table.await(nth(i), false) }))
	}
	rowOf := func(verb string, s samples) row {
		return row{work: fmt.Sprintf("%s one FRRConfiguration among %d", verb, bridgeResources), baseline: timeText(bridgeGoal), failed: s.median() > bridgeGoal,
			note: fmt.Sprintf("%s, slowest of %d %s", timeText(s.median()), len(s), timeText(s.quantile(1)))}
	}
	return []row{rowOf("Create", created), rowOf("Delete", deleted)}
}
