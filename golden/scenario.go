package golden

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/render"
)

type scenario struct {
	*txtar.Archive
	Options
	path  string
	parts map[string]part
	// passwords holds the parts that a password_file has named.
	passwords map[string]bool
}

type part struct {
	text []byte
	line int // of its heading
}

func readScenario(path string, options Options) (*scenario, error) {
	text, err := options.Read(path)
	if err != nil {
		return nil, err
	}
	s := &scenario{Archive: txtar.Parse(trimHeadings(text)), Options: options, path: path, parts: map[string]part{}, passwords: map[string]bool{}}
	var overrides []frrconf.Source
	line := bytes.Count(s.Comment, []byte("\n")) + 1
	for _, file := range s.Files {
		if _, twice := s.parts[file.Name]; twice {
			return nil, fmt.Errorf("%s:%d: a second part named %s", path, line, file.Name)
		}
		s.parts[file.Name] = part{file.Data, line}
		switch {
		case file.Name == "base.conf":
			s.Render.Base = frrconf.Source{Name: file.Name, Text: file.Data}
		case strings.HasSuffix(file.Name, ".tmpl"):
			overrides = append(overrides, frrconf.Source{Name: filepath.Base(file.Name), Text: file.Data})
		}
		line += 1 + bytes.Count(file.Data, []byte("\n"))
	}
	if _, ok := s.parts["after.yaml"]; !ok {
		return nil, fmt.Errorf(`%s: there is no line "-- after.yaml --"`, path)
	}
	s.Render.Templates = slices.Concat(s.Render.Templates, overrides)
	return s, nil
}

// trimHeadings keeps a space at the end of a heading from hiding its part.
func trimHeadings(text []byte) (trimmed []byte) {
	for line := range bytes.Lines(text) {
		if bare := bytes.TrimRight(line, " \t\n"); bytes.HasPrefix(bare, []byte("-- ")) && bytes.HasSuffix(bare, []byte(" --")) {
			trimmed = append(append(trimmed, bare...), '\n')
		} else {
			trimmed = append(trimmed, line...)
		}
	}
	return trimmed
}

func (s *scenario) fault(err error) error { return fmt.Errorf("%s: %w", s.path, err) }

// checkParts refuses a part that nothing has read, since it is likely misspelled.
func (s *scenario) checkParts() error {
	for _, file := range s.Files {
		switch name := file.Name; {
		case name == "before.yaml", name == "after.yaml", name == "base.conf", name == "foreign.conf", strings.HasSuffix(name, ".tmpl"), isPinned(file), s.passwords[name]:
		default:
			return fmt.Errorf("%s:%d: %s is not before.yaml, after.yaml, base.conf, foreign.conf, a template or a password_file", s.path, s.parts[name].line, name)
		}
	}
	return nil
}

// side is the state before or after.
type side struct {
	snapshot intents.Snapshot
	rendered *render.Result
}

func (s *scenario) side(name string) (side side, err error) {
	intentFile, given := s.parts[name]
	if !given {
		intentFile.text = []byte("{}")
	}
	read := func(path string) ([]byte, error) {
		if path == s.path {
			// With this, errors have the line in the scenario's file.
			return append(bytes.Repeat([]byte("\n"), intentFile.line), intentFile.text...), nil
		}
		if name, err := filepath.Rel(filepath.Dir(s.path), path); err == nil && s.parts[name].line > 0 {
			s.passwords[name] = true
			return s.parts[name].text, nil
		}
		return s.Read(path)
	}
	if side.snapshot, err = intents.ReadFile(s.path, intents.FileOptions{Read: read, Base: s.Intents, Admit: s.Policy.Admit}); err != nil {
		return side, err
	}
	if side.rendered, err = render.Render(side.snapshot, s.Render); err != nil {
		return side, s.fault(err)
	}
	return side, nil
}
