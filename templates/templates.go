// Package templates holds the text templates that make an frr.conf. frr.conf.tmpl includes the
// others. To change one, give an edited copy to package render under the same name;
// docs/templates.md describes the data that each gets.
package templates

import "embed"

// Files holds the templates, each named after its file.
//
//go:embed *.tmpl
var Files embed.FS
