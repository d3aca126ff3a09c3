package bridge

import (
	"encoding/json"
	"fmt"
	"reflect"
	"time"

	"github.com/metallb/frr-k8s/api/v1beta1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"

	"github.com/novaroute/novaroute/internal/kube/frrk8s"
)

// A resource is an FRRConfiguration, as it concerns this node.
type resource struct {
	frrk8s.Forms
	// object is what Latest was made from, and fault why it is not valid. With neither Latest nor
	// a fault, the resource is for other nodes.
	object  *object
	fault   error
	name    string
	created time.Time
}

// surroundings are what a resource's meaning depends on, besides itself.
type surroundings struct{ labels, passwords map[string]string }

// read works out the resource's latest form, and drops what may not stay of its good one.
func (r *resource) read(o *object, around surroundings, options frrk8s.Options) {
	r.object, r.name, r.created = o, o.GetName(), o.GetCreationTimestamp().Time
	spec, err := r.specFor(around, options)
	r.fault = err
	// A form that is the same stays the same part, so it is neither sent nor tried again.
	switch {
	case err != nil:
		r.Latest = nil
	case spec == nil:
		r.Forms = frrk8s.Forms{}
	case r.Good != nil && reflect.DeepEqual(spec, r.Good.Spec):
		r.Latest = r.Good
	case r.Latest == nil || !reflect.DeepEqual(spec, r.Latest.Spec):
		r.Latest, r.fault = frrk8s.Translate(r.name, spec, options)
	}
	if r.Good != nil && r.Latest == nil {
		if selected, _ := frrk8s.Selects(r.Good.Spec, around.labels); !selected {
			r.Good = nil
		}
	}
}

// specFor returns the spec with its passwords, or nil if it does not select the node.
func (r *resource) specFor(around surroundings, options frrk8s.Options) (*v1beta1.FRRConfigurationSpec, error) {
	// The selector comes first: what is wrong with the rest does not concern other nodes.
	spec := new(v1beta1.FRRConfigurationSpec)
	if err := decode(r.object, &spec.NodeSelector, "spec", "nodeSelector"); err != nil {
		return nil, err
	}
	if selected, err := frrk8s.Selects(spec, around.labels); !selected {
		return nil, err
	}
	if err := decode(r.object, spec, "spec"); err != nil {
		return nil, err
	}
	spec, err := frrk8s.WithPasswords(spec, r.object.GetNamespace(), func(secret string) (string, bool) {
		password, found := around.passwords[secret]
		return password, found
	})
	if err != nil && r.Good != nil {
		if closed := frrk8s.WithoutOpenSessions(r.Good.Spec, spec); closed != nil {
			r.Good, _ = frrk8s.Translate(r.name, closed, options) // fewer neighbors are no less valid
		}
	}
	return spec, err
}

// decode reads a field of an object into its type.
func decode(o *object, into any, path ...string) error {
	value, _, _ := unstructured.NestedFieldNoCopy(o.Object, path...)
	text, err := json.Marshal(value)
	if err == nil {
		err = json.Unmarshal(text, into)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path[0], err)
	}
	return nil
}
