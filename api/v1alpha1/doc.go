// Package v1alpha1 holds the NovaRouteCluster resource of the API group novaroute.io.
// It has only types, from which the CRD is generated, and imports nothing else of ours.
//
// +kubebuilder:object:generate=true
// +groupName=novaroute.io
package v1alpha1

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
)

// GroupVersion names this API.
var GroupVersion = schema.GroupVersion{Group: "novaroute.io", Version: "v1alpha1"}

// AddToScheme registers this API's kinds.
func AddToScheme(scheme *runtime.Scheme) error {
	scheme.AddKnownTypes(GroupVersion, &NovaRouteCluster{}, &NovaRouteClusterList{})
	metav1.AddToGroupVersion(scheme, GroupVersion)
	return nil
}
