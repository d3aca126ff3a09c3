package frrk8s

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/metallb/frr-k8s/api/v1beta1"

	"github.com/novaroute/novaroute/internal/text/fields"
)

// SecretType is the type of a Secret that holds a neighbor's password, under SecretKey.
const (
	SecretType = "kubernetes.io/basic-auth"
	SecretKey  = "password"
)

// Passwords returns the password in a Secret of SecretType, and whether there is such a Secret.
type Passwords func(secret string) (password string, found bool)

// WithPasswords returns a copy of a spec that has the passwords in place of their Secrets, which
// must be in the resource's own namespace.
func WithPasswords(spec *v1beta1.FRRConfigurationSpec, namespace string, passwords Passwords) (*v1beta1.FRRConfigurationSpec, error) {
	spec = spec.DeepCopy()
	var faults []*fields.Error
	for i, r := range spec.BGP.Routers {
		for j := range r.Neighbors {
			if err := readPassword(&r.Neighbors[j], namespace, passwords); err != nil {
				faults = append(faults, fields.Faults(fmt.Sprintf("spec.bgp.routers[%d].neighbors[%d].passwordSecret", i, j), err)...)
			}
		}
	}
	return spec, fields.Join(faults)
}

func readPassword(n *v1beta1.Neighbor, namespace string, passwords Passwords) error {
	secret := n.PasswordSecret
	switch {
	case secret == v1beta1.SecretReference{}:
		return nil
	case secret.Name == "":
		return errors.New("has no name")
	case n.Password != "":
		return errors.New("cannot be given with password")
	case secret.Namespace != "" && namespace != "" && secret.Namespace != namespace:
		return fmt.Errorf("must be in the namespace %s", namespace)
	}
	password, found := passwords(secret.Name)
	// FRR reads a password as one word, so the line end that `echo | base64` leaves is no part of it.
	password = strings.TrimSpace(password)
	switch {
	case !found:
		return fmt.Errorf("there is no Secret %s of type %s", fields.Quote(secret.Name), SecretType)
	case password == "":
		return fmt.Errorf("the Secret %s has nothing under %q", fields.Quote(secret.Name), SecretKey)
	}
	n.Password, n.PasswordSecret = password, v1beta1.SecretReference{}
	return nil
}

// WithoutOpenSessions returns an earlier spec less the neighbors that have no password in it, and
// for which the latest spec names a Secret that WithPasswords could not read. It returns nil if there are none.
func WithoutOpenSessions(earlier, latest *v1beta1.FRRConfigurationSpec) *v1beta1.FRRConfigurationSpec {
	type session struct{ vrf, name string }
	sessionOf := func(r v1beta1.Router, n v1beta1.Neighbor) session {
		if address, err := netip.ParseAddr(n.Address); err == nil {
			return session{cmp.Or(r.VRF, "default"), address.String()}
		}
		return session{cmp.Or(r.VRF, "default"), n.Interface}
	}
	unread := map[session]bool{}
	for _, r := range latest.BGP.Routers {
		for _, n := range r.Neighbors {
			if n.PasswordSecret != (v1beta1.SecretReference{}) {
				unread[sessionOf(r, n)] = true
			}
		}
	}
	spec, changed := earlier.DeepCopy(), false
	for i, r := range spec.BGP.Routers {
		left := slices.DeleteFunc(r.Neighbors, func(n v1beta1.Neighbor) bool { return n.Password == "" && unread[sessionOf(r, n)] })
		spec.BGP.Routers[i].Neighbors, changed = left, changed || len(left) < len(r.Neighbors)
	}
	if !changed {
		return nil
	}
	return spec
}
