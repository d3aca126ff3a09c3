package frrk8s

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/metallb/frr-k8s/api/v1beta1"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/text/fields"
	"github.com/novaroute/novaroute/internal/text/typo"
)

const configurationKind = "FRRConfiguration"

type header struct {
	APIVersion string `json:"apiVersion"`
	Kind       string `json:"kind"`
	Metadata   struct {
		Name      string `json:"name"`
		Namespace string `json:"namespace"`
	} `json:"metadata"`
}

type fileConfiguration struct {
	header
	Spec     v1beta1.FRRConfigurationSpec `json:"spec"`
	Status   struct{}                     `json:"status"`
	document *fields.Document
}

type fileSecret struct {
	header
	Type       string            `json:"type"`
	Data       map[string]string `json:"data"`
	StringData map[string]string `json:"stringData"`
}

type secretName struct{ namespace, name string }

// Files are the resources and Secrets of some manifests. The zero value has none.
type Files struct {
	configurations []*fileConfiguration
	// passwords has an empty one for a Secret that cannot serve.
	passwords map[secretName]string
}

// Add reads a file of manifests, and passes over objects of other kinds. Its error lists each fault with its line.
func (f *Files) Add(name string, text []byte) error {
	stream, err := fields.ReadStream(name, text)
	if err != nil {
		return err
	}
	var faults []error
	for i := 0; i < stream.Len() && len(faults) < fields.MaxFaults; i++ {
		var h header
		document, err := stream.Decode(i, &h)
		if err != nil {
			return err
		}
		switch group, _, _ := strings.Cut(h.APIVersion, "/"); {
		case document.Faults != nil:
			err = document.Err()
		case h.Kind == "" || h.APIVersion == "":
			err = document.Err(&fields.Error{Message: "is no Kubernetes object: it lacks kind or apiVersion"})
		case h.Kind == "Secret" && h.APIVersion == "v1":
			err = f.addSecret(stream, i)
		case h.Kind == configurationKind && h.APIVersion == v1beta1.GroupVersion.String():
			err = f.addConfiguration(stream, i)
		// A resource that is passed over by a slip would show as withdrawn.
		case strings.EqualFold(h.Kind, configurationKind), group == v1beta1.GroupVersion.Group && typo.Near(h.Kind, configurationKind):
			err = document.Err(&fields.Error{Field: "kind", Message: fmt.Sprintf("must be %s, of apiVersion %s", configurationKind, v1beta1.GroupVersion)})
		}
		if err != nil {
			faults = append(faults, err)
		}
	}
	return errors.Join(faults...)
}

func (f *Files) addConfiguration(stream *fields.Stream, index int) (err error) {
	c := new(fileConfiguration)
	if c.document, err = stream.Decode(index, c); err != nil {
		return err
	}
	faults := slices.DeleteFunc(c.document.Unknown, func(fault *fields.Error) bool {
		return strings.HasPrefix(fault.Field, "metadata.") && !slices.Contains(c.document.NearMisses, fault)
	})
	if c.Metadata.Name == "" {
		faults = append(faults, &fields.Error{Field: "metadata.name", Message: "is required"})
	}
	f.configurations = append(f.configurations, c)
	return c.document.Err(faults...)
}

func (f *Files) addSecret(stream *fields.Stream, index int) error {
	var s fileSecret
	document, err := stream.Decode(index, &s)
	if err != nil {
		return err
	}
	if f.passwords == nil {
		f.passwords = map[secretName]string{}
	}
	name := secretName{s.Metadata.Namespace, s.Metadata.Name}
	f.passwords[name] = ""
	if s.Type != SecretType {
		return nil
	}
	decoded, err := base64.StdEncoding.DecodeString(s.Data[SecretKey])
	if err != nil {
		return document.Err(&fields.Error{Field: "data." + SecretKey, Message: "is not base64"})
	}
	f.passwords[name] = cmp.Or(s.StringData[SecretKey], string(decoded))
	return document.Err()
}

// A Preview says for which node some files are read.
type Preview struct {
	Options
	Labels map[string]string
	// Namespace may be empty if the resources name no more than one.
	Namespace string
	// Warn is told of a Secret that no file has, and whose password is therefore a mask.
	Warn func(warning string)
}

// For returns what the resources ask of a node. Any resource that its bridge would leave out is an error.
func (f *Files) For(p Preview) (Node, error) {
	configurations, err := f.in(&p.Namespace)
	if err != nil {
		return Node{}, err
	}
	var faults []error
	var forms []Forms
	documents := map[*Part]*fields.Document{}
	for _, c := range configurations {
		part, err := f.translate(c, p)
		if err != nil {
			faults = append(faults, c.document.Err(fields.Faults("", err)...))
		} else if part != nil {
			forms, documents[part] = append(forms, Forms{Latest: part}), c.document
		}
	}
	chosen, conflicts := Choose(forms, nil)
	for _, form := range forms {
		if err := conflicts[form.Latest]; err != nil {
			faults = append(faults, documents[form.Latest].Err(fields.Faults("", err)...))
		}
	}
	if faults != nil {
		return Node{}, errors.Join(faults[:min(len(faults), fields.MaxFaults)]...)
	}
	if chosen == nil {
		p.Warn(fmt.Sprintf("none of the %d resources selects a node with these labels", len(configurations)))
	}
	return Sum(chosen, p.Options)
}

// in returns the resources of a namespace, and those that name none. It fills in an empty namespace.
func (f *Files) in(namespace *string) (found []*fileConfiguration, _ error) {
	if f.configurations == nil {
		return nil, fmt.Errorf("the files have no %s", configurationKind)
	}
	given, names := *namespace != "", map[string]*fields.Document{}
	for _, c := range f.configurations {
		*namespace = cmp.Or(*namespace, c.Metadata.Namespace)
		switch first := names[c.Metadata.Name]; {
		case cmp.Or(c.Metadata.Namespace, *namespace) != *namespace && given:
		case cmp.Or(c.Metadata.Namespace, *namespace) != *namespace:
			return nil, c.document.Err(&fields.Error{Field: "metadata.namespace",
				Message: fmt.Sprintf("a bridge reads one namespace, and others are in %s: choose with --namespace", fields.Quote(*namespace))})
		case first != nil:
			return nil, c.document.Err(&fields.Error{Field: "metadata.name", Message: "is also that of the resource at " + first.Place("metadata.name")})
		default:
			found, names[c.Metadata.Name] = append(found, c), c.document
		}
	}
	return found, nil
}

// maskedPassword stands for a password that only the cluster has.
var maskedPassword = strings.TrimPrefix(frrconf.Mask("password unknown"), "password ")

// translate returns nil for a resource that is for other nodes.
func (f *Files) translate(c *fileConfiguration, p Preview) (*Part, error) {
	if selected, err := Selects(&c.Spec, p.Labels); !selected {
		return nil, err
	}
	spec, err := WithPasswords(&c.Spec, p.Namespace, func(secret string) (string, bool) {
		for _, namespace := range []string{p.Namespace, ""} {
			if password, found := f.passwords[secretName{namespace, secret}]; found {
				return password, password != ""
			}
		}
		p.Warn(fmt.Sprintf("%s: no file has the Secret %s, so a mask stands for its password", c.document.Place("metadata.name"), fields.Quote(secret)))
		return maskedPassword, true
	})
	if err != nil {
		return nil, err
	}
	return Translate(c.Metadata.Name, spec, p.Options)
}
