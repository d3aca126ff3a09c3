package bridge

import (
	"context"
	"encoding/base64"
	"maps"

	"github.com/metallb/frr-k8s/api/v1beta1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/dynamic"
	"k8s.io/client-go/tools/cache"

	"github.com/novaroute/novaroute/internal/kube/frrk8s"
)

// Objects are read without their types. The API server lets through values that those cannot hold,
// such as a holdTime of "soon", and one of them would fail the list of all.
type object = unstructured.Unstructured

// A watched is a cache of some objects of one kind, and the client for that kind.
type watched struct {
	dynamic.ResourceInterface
	cache.SharedIndexInformer
}

func newWatched(api dynamic.ResourceInterface, fieldSelector, labelSelector string) watched {
	informer := cache.NewSharedIndexInformer(&cache.ListWatch{
		ListWithContextFunc: func(ctx context.Context, options metav1.ListOptions) (runtime.Object, error) {
			options.FieldSelector, options.LabelSelector = fieldSelector, labelSelector
			return api.List(ctx, options)
		},
		WatchFuncWithContext: func(ctx context.Context, options metav1.ListOptions) (watch.Interface, error) {
			options.FieldSelector, options.LabelSelector = fieldSelector, labelSelector
			return api.Watch(ctx, options)
		},
	}, &object{}, 0, nil)
	_ = informer.SetTransform(func(item any) (any, error) { // it fails only once the informer runs
		if o, ok := item.(*object); ok {
			o.SetManagedFields(nil)
		}
		return item, nil
	})
	return watched{api, informer}
}

func (w watched) cached(key string) *object {
	item, _, _ := w.GetStore().GetByKey(key)
	found, _ := item.(*object)
	return found
}

func (w watched) all() (objects []*object) {
	for _, item := range w.GetStore().List() {
		objects = append(objects, item.(*object))
	}
	return objects
}

// A cluster is what the bridge sees of one.
type cluster struct {
	nodeName, namespace            string
	configurations, secrets, nodes watched
	nodeStates, sessionStates      watched
	events                         dynamic.ResourceInterface
	// changed is sent when a resource, a Secret or the node's labels have.
	changed signal
}

func newCluster(api dynamic.Interface, namespace, node string) *cluster {
	core, theirs := schema.GroupVersion{Version: "v1"}, v1beta1.GroupVersion
	return &cluster{
		nodeName: node, namespace: namespace, changed: newSignal(),
		configurations: newWatched(api.Resource(theirs.WithResource("frrconfigurations")).Namespace(namespace), "", ""),
		secrets:        newWatched(api.Resource(core.WithResource("secrets")).Namespace(namespace), "type="+frrk8s.SecretType, ""),
		nodes:          newWatched(api.Resource(core.WithResource("nodes")), "metadata.name="+node, ""),
		nodeStates:     newWatched(api.Resource(theirs.WithResource("frrnodestates")), "metadata.name="+node, ""),
		sessionStates: newWatched(api.Resource(theirs.WithResource("bgpsessionstates")).Namespace(namespace), "",
			v1beta1.BGPSessionStateNodeLabel+"="+labelValue(node)),
		events: api.Resource(core.WithResource("events")).Namespace(namespace),
	}
}

// start fills the caches. It waits until those on which routing depends are whole, or reports that ctx ended first.
func (c *cluster) start(ctx context.Context) bool {
	for _, w := range []watched{c.configurations, c.secrets, c.nodes} {
		_, _ = w.AddEventHandler(cache.ResourceEventHandlerFuncs{ // it fails only once the informer has stopped
			AddFunc:    func(any) { c.changed.send() },
			DeleteFunc: func(any) { c.changed.send() },
			UpdateFunc: func(old, now any) {
				if now := now.(*object); now.GetKind() != "Node" || !maps.Equal(old.(*object).GetLabels(), now.GetLabels()) {
					c.changed.send()
				}
			},
		})
	}
	for _, w := range []watched{c.configurations, c.secrets, c.nodes, c.nodeStates, c.sessionStates} {
		go w.RunWithContext(ctx)
	}
	return cache.WaitForCacheSync(ctx.Done(), c.configurations.HasSynced, c.secrets.HasSynced, c.nodes.HasSynced)
}

// node returns nil if the cluster has none of our name.
func (c *cluster) node() *object { return c.nodes.cached(c.nodeName) }

// passwords returns those of all Secrets at one moment, so that resources which share one agree.
func (c *cluster) passwords() map[string]string {
	passwords := map[string]string{}
	for _, secret := range c.secrets.all() {
		encoded, _, _ := unstructured.NestedString(secret.Object, "data", frrk8s.SecretKey)
		password, _ := base64.StdEncoding.DecodeString(encoded) // the API server has encoded it
		passwords[secret.GetName()] = string(password)
	}
	return passwords
}
