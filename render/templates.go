package render

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"text/template"

	"github.com/Masterminds/sprig/v3"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/templates"
)

// Limits of what templates make: their output in bytes, and the size of a list or a repetition.
const (
	maxOutput = 64 << 20
	maxCount  = 1_000_000
)

// mainTemplate includes the others.
const mainTemplate = "frr.conf.tmpl"

var builtIn = sync.OnceValue(func() *template.Template {
	return template.Must(template.New(mainTemplate).Funcs(functions()).Option("missingkey=error").ParseFS(templates.Files, "*.tmpl"))
})

// CheckTemplates reports the first syntax error in templates meant for [Options].
func CheckTemplates(overrides []frrconf.Source) error {
	_, err := parseTemplates(overrides)
	return err
}

// parseTemplates returns the built-in templates with each override in place of the one of its name.
func parseTemplates(overrides []frrconf.Source) (*template.Template, error) {
	if len(overrides) == 0 {
		return builtIn(), nil
	}
	set, err := builtIn().Clone()
	if err != nil {
		return nil, err
	}
	for _, override := range overrides {
		// text/template keeps the old body if the new one is blank. This makes it count.
		if _, err := set.New(override.Name).Parse(string(override.Text) + `{{""}}`); err != nil {
			return nil, err
		}
	}
	return set, nil
}

func isBlank(line []byte) bool { return len(bytes.TrimSpace(line)) == 0 }

// execute returns the templates' output without its blank lines.
func execute(set *template.Template, d *data) ([]byte, error) {
	var output limitedBuffer
	if err := set.ExecuteTemplate(&output, mainTemplate, d); err != nil {
		return nil, err
	}
	text := output.text[:0]
	for line := range bytes.Lines(output.text) {
		if !isBlank(line) {
			text = append(text, line...)
		}
	}
	return text, nil
}

type limitedBuffer struct{ text []byte }

func (b *limitedBuffer) Write(text []byte) (int, error) {
	if len(b.text)+len(text) > maxOutput {
		return 0, fmt.Errorf("the templates' output is larger than the limit of %d MiB", maxOutput>>20)
	}
	if len(b.text)+len(text) > cap(b.text) {
		b.text = slices.Grow(b.text, len(b.text)) // append alone grows a long slice by a quarter
	}
	b.text = append(b.text, text...)
	return len(text), nil
}

// functions returns those of sprig that always give the same result for the same arguments.
func functions() template.FuncMap {
	funcs := sprig.HermeticTxtFuncMap()
	for _, name := range strings.Fields(`ago durationRound toDate mustToDate shuffle randInt bcrypt htpasswd encryptAES
		genPrivateKey genCA genCAWithKey genSelfSignedCert genSelfSignedCertWithKey genSignedCert genSignedCertWithKey`) {
		delete(funcs, name)
	}
	funcs["keys"] = func(dicts ...map[string]any) (keys []string) {
		for _, dict := range dicts {
			keys = append(keys, slices.Sorted(maps.Keys(dict))...)
		}
		return keys
	}
	funcs["values"] = func(dict map[string]any) (values []any) {
		for _, key := range slices.Sorted(maps.Keys(dict)) {
			values = append(values, dict[key])
		}
		return values
	}
	limitSizes(funcs)
	return funcs
}

// limitSizes bounds the functions that turn a small number into a large value.
func limitSizes(funcs template.FuncMap) {
	within := func(sizes ...int) error {
		if len(sizes) > 0 && (slices.Max(sizes) > maxCount || slices.Min(sizes) < -maxCount) {
			return fmt.Errorf("a size beyond the limit of %d", maxCount)
		}
		return nil
	}
	until, untilStep := funcs["until"].(func(int) []int), funcs["untilStep"].(func(int, int, int) []int)
	seq := funcs["seq"].(func(...int) string)
	funcs["until"] = func(count int) ([]int, error) { return unless(within(count), func() []int { return until(count) }) }
	funcs["untilStep"] = func(start, stop, step int) ([]int, error) {
		return unless(within(stop-start), func() []int { return untilStep(start, stop, step) })
	}
	funcs["seq"] = func(bounds ...int) (string, error) {
		return unless(within(bounds...), func() string { return seq(bounds...) })
	}
	for _, name := range []string{"repeat", "indent", "nindent"} {
		grow := funcs[name].(func(int, string) string)
		funcs[name] = func(count int, text string) (string, error) {
			return unless(within(count, count*len(text)), func() string { return grow(count, text) })
		}
	}
}

func unless[T any](err error, compute func() T) (value T, _ error) {
	if err != nil {
		return value, err
	}
	return compute(), nil
}
