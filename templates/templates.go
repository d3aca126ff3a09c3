// Package templates holds the text templates that make an frr.conf.
// docs/templates.md describes the data that they get.
package templates

import "embed"

// Main is the template that includes the others.
const Main = "frr.conf.tmpl"

// Files holds the templates, each named after its file.
//
//go:embed *.tmpl
var Files embed.FS
