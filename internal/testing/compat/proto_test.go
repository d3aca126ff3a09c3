package compat

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
)

func TestProto(t *testing.T) {
	t.Parallel()
	save := func(t *testing.T, r release) {
		commentsAndGaps := regexp.MustCompile(`(?m)^\s*(//.*)?\n`)
		r.write(t, "proto/v1/novaroute.proto", commentsAndGaps.ReplaceAllString(readFile(t, root+"/api/v1/novaroute.proto"), ""))
	}
	eachRelease(t, save, func(t *testing.T, r release) {
		released, err := filepath.Abs(r.path("proto"))
		must(t, err)
		// FILE is buf's strictest set of rules: it guards generated code, the wire and JSON.
		output(t, exec.Command("go", "-C", root, "tool", "-modfile=.tools/proto.mod", "buf", "breaking", "api",
			"--against", released, "--config", `{"version": "v2", "modules": [{"path": "api"}], "breaking": {"use": ["FILE"]}}`))
	})
}
