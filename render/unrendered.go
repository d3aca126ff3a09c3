package render

import (
	"reflect"
	"slices"
	"strings"
	"text/template"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/lazy"
)

// A user's template may be a copy from before a field came. Its intent would then count as applied, with a
// filter missing. So such fields have the tag `must`, and an intent fails if no template names one that it needs.

// holdUnrendered fails the intents whose data has such a field set.
func (b *builder) holdUnrendered(set *template.Template) {
	c := fieldCheck{b, map[string]bool{}}
	c.read(set, mainTemplate)
	c.walk(reflect.ValueOf(b.data.BGP), nil)
}

type fieldCheck struct {
	*builder
	// named holds the fields, with their dot, and the templates that the main one leads to.
	named map[string]bool
}

var mention = lazy.Regexp(`\.\w+|\{\{template "([^"]*)"`)

func (c fieldCheck) read(set *template.Template, name string) {
	t := set.Lookup(name)
	if c.named[name] || t == nil {
		return
	}
	c.named[name] = true
	for _, match := range mention().FindAllStringSubmatch(t.Root.String(), -1) {
		c.named[match[0]] = true
		c.read(set, match[1])
	}
}

// walk follows a value, and the route-maps that it names. What it finds is there for intent.
func (c fieldCheck) walk(value reflect.Value, intent intents.Intent) {
	value = reflect.Indirect(value)
	switch value.Kind() {
	case reflect.Slice:
		for _, item := range value.Seq2() {
			c.walk(item, intent)
		}
	case reflect.String:
		if name := value.String(); strings.HasPrefix(name, intents.OwnPrefix) {
			c.walkDefinition(name, intent)
		}
	case reflect.Struct:
		c.walkFields(value, intent)
	}
}

func (c fieldCheck) walkDefinition(name string, intent intents.Intent) {
	if at := slices.IndexFunc(c.data.RouteMaps, func(m routeMap) bool { return m.Name == name }); at >= 0 {
		c.walk(reflect.ValueOf(c.data.RouteMaps[at].Entries), intent)
	}
}

// walkEVPN fails the peers of a family that is left out. Its VNIs fail since they have no line.
func (c fieldCheck) walkEVPN(family evpn) {
	for _, n := range family.Neighbors {
		c.require("EVPN", n.intent)
	}
}

func (c fieldCheck) require(field string, intent intents.Intent) {
	if !c.named["."+field] {
		c.hold(intent, Blocked, "it is not in full effect, since no template renders ."+field)
	}
}

func (c fieldCheck) walkFields(value reflect.Value, intent intents.Intent) {
	switch item := value.Interface().(type) {
	case evpn:
		c.walkEVPN(item)
	case interface{ source() intents.Intent }:
		if item.source() != nil {
			intent = item.source()
		}
	case bgpInstance:
		intent = &intents.Instance{VRF: item.VRF}
	}
	for field, inner := range value.Fields() {
		if !field.IsExported() || inner.IsZero() {
			continue
		}
		for name := range strings.FieldsSeq(field.Tag.Get("must")) {
			c.require(name, intent)
		}
		c.walk(inner, intent)
	}
}
