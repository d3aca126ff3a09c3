package cli

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/cli/apply"
	"github.com/novaroute/novaroute/internal/text/fields"
	"github.com/novaroute/novaroute/internal/text/textfile"
	"github.com/novaroute/novaroute/render"
)

// setting holds the flags that give intents the surroundings that they have in an agent.
type setting struct{ config, base, templates string }

func (s *setting) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&s.config, "config", "", "an agent's config `file`: its policy, settings, base config and templates apply")
	flags.StringVar(&s.base, "base", "", "hand-written frr.conf `file` to merge in")
	flags.StringVar(&s.templates, "templates", "", "`folder` of *.tmpl files that override the built-in ones")
	_ = cmd.MarkFlagFilename("config", "json", "yaml", "yml")
	_ = cmd.MarkFlagDirname("templates")
}

// load returns an empty config, whose policy allows everything, if no flag is given.
func (s setting) load(warnings io.Writer) (c *config.Config, err error) {
	c = new(config.Config)
	if s.config != "" {
		if c, err = config.LoadForPreview(s.config, os.LookupEnv); err != nil {
			return nil, err
		}
	}
	for _, warning := range c.Warnings {
		warn(warnings, warning)
	}
	if s.base != "" {
		if c.Render.Base, err = config.ReadBase(s.base); err != nil {
			return nil, err
		}
	}
	if s.templates != "" {
		c.Render.Templates, err = config.ReadTemplates(s.templates)
	}
	return c, err
}

// intentFile is the flag -f, and those that go with it.
type intentFile struct {
	path string
	setting
	// resources are given only to the commands that preview.
	resources resourceFiles
	// version is the release of FRR to render for, if that is known.
	version frrconf.Version
}

// given reports whether there are intents to render.
func (f *intentFile) given() bool { return f.path != "" || f.resources.paths != nil }

func (f *intentFile) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&f.path, "file", "f", "", "intent `file`, YAML or JSON; - is standard input")
	_ = cmd.MarkFlagFilename("file", "json", "yaml", "yml")
	f.setting.addFlags(cmd)
}

// check refuses flags that would be ignored.
func (f *intentFile) check(cmd *cobra.Command) error {
	if !f.given() && f.setting != (setting{}) {
		return errors.New("--config, --base and --templates go with -f")
	}
	return f.resources.check(cmd)
}

// render refuses masked secrets if the result is for a router, and not only to be shown.
func (f *intentFile) render(cmd *cobra.Command, forRouter bool) (*render.Result, error) {
	c, err := f.load(cmd.ErrOrStderr())
	if err != nil {
		return nil, err
	}
	snapshot, err := f.read(cmd, c, forRouter)
	if err == nil && f.resources.paths != nil {
		err = f.resources.addTo(cmd, &snapshot, c.Policy, forRouter)
	}
	if err != nil {
		return nil, err
	}
	c.Render.Version = f.version
	result, err := render.Render(snapshot, c.Render)
	if err != nil {
		return nil, err
	}
	for _, key := range slices.SortedFunc(maps.Keys(result.Held), intents.Key.Compare) {
		if hold := result.Held[key]; hold.State == render.Unsupported {
			return nil, fmt.Errorf("%s: %s", key, hold.Reason)
		}
	}
	for _, note := range result.Notes {
		warn(cmd.ErrOrStderr(), note)
	}
	for _, source := range result.Sources {
		if err := apply.RefuseMask(source); err != nil && forRouter {
			return nil, err
		}
	}
	return result, nil
}

func (f *intentFile) read(cmd *cobra.Command, c *config.Config, forRouter bool) (intents.Snapshot, error) {
	if f.path == "" {
		return c.Intents, nil
	}
	return intents.ReadFile(f.path, intents.FileOptions{
		Base: c.Intents,
		Warn: func(warning string) { warn(cmd.ErrOrStderr(), warning) },
		Read: func(path string) ([]byte, error) { return readInput(cmd, path) },
		Admit: func(base intents.Snapshot, entries []intents.Entry) []error {
			refusals := c.Policy.Admit(base, entries)
			for i, entry := range entries {
				if peer, ok := entry.Intent.(*intents.Peer); ok && forRouter && frrconf.Masked(string(peer.Password)) {
					refusals[i] = &fields.Error{Field: "password", Message: "is the mask, and not the real password"}
				}
			}
			return refusals
		},
	})
}

func readInput(cmd *cobra.Command, path string) ([]byte, error) {
	if path == "-" {
		return textfile.ReadFrom("standard input", cmd.InOrStdin())
	}
	return textfile.Read(path)
}
