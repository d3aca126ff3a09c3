package config

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/textfile"
	"github.com/novaroute/novaroute/internal/wire"
	"github.com/novaroute/novaroute/render"
)

// An IntentsDir is a folder of intent files that are part of the config. Like the config's own
// peers, their intents belong to [intents.ConfigOwner], so no call and no restart can remove them.
type IntentsDir struct {
	// Path is empty for none.
	Path string
	// Read is the folder's Stamp from just before it was read.
	Read string
	// base is what the config file itself gives.
	base intents.Snapshot
}

// Stamp returns a text that changes whenever a file of the folder does.
func (d IntentsDir) Stamp() string {
	var stamp strings.Builder
	paths, err := d.files()
	fmt.Fprintln(&stamp, err)
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			fmt.Fprintln(&stamp, path, info.Size(), info.Mode(), info.ModTime().UnixNano())
		}
	}
	return stamp.String()
}

// files leaves out the hidden ones, and editors' backups.
func (d IntentsDir) files() (paths []string, err error) {
	files, err := os.ReadDir(d.Path)
	for _, file := range files {
		if name := file.Name(); name[0] != '.' && name[0] != '#' && !strings.HasSuffix(name, "~") {
			paths = append(paths, filepath.Join(d.Path, name))
		}
	}
	return paths, err
}

func isIntentFile(path string) bool {
	return slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(path)))
}

// ReadIntentsDir returns a copy of the config, with what its folder of intent files holds now.
// One bad file fails them all: to leave it out would withdraw its intents.
func (c Config) ReadIntentsDir() (_ *Config, warnings []string, err error) {
	if c.IntentsDir.Path == "" {
		return &c, nil, nil
	}
	c.IntentsDir.Read = c.IntentsDir.Stamp()
	paths, err := c.IntentsDir.files()
	if err != nil {
		return nil, nil, fmt.Errorf("intents_dir: %w", err)
	}
	r := newDirReader(&c)
	for _, path := range paths {
		if isIntentFile(path) {
			err = errors.Join(err, r.readFile(path))
		}
	}
	if err == nil {
		_, err = render.Render(c.Intents, c.Render)
	}
	if err != nil {
		return nil, nil, err
	}
	for _, path := range paths {
		if !r.opened[path] {
			r.warnings = append(r.warnings, path+" is not read: an intent file's name ends in .yaml, .yml or .json")
		}
	}
	return &c, r.warnings, nil
}

// A dirReader adds files to the Intents of a config.
type dirReader struct {
	*Config
	// byOwner holds the entries under the owners that the files name, whose rights they must have.
	byOwner []intents.Entry
	// given holds the intents so far, and opened the files, those of passwords included.
	given    map[intents.Key]givenIntent
	opened   map[string]bool
	warnings []string
}

type givenIntent struct {
	intents.Intent
	file string
}

func newDirReader(c *Config) *dirReader {
	c.Intents = c.IntentsDir.base
	c.Intents.Entries = slices.Clone(c.Intents.Entries)
	r := &dirReader{Config: c, given: map[intents.Key]givenIntent{}, opened: map[string]bool{}}
	for _, entry := range c.Intents.Entries {
		r.given[entry.Intent.Key()] = givenIntent{entry.Intent, "the config"}
	}
	return r
}

func (r *dirReader) readFile(path string) error {
	file, err := intents.ReadFile(path, intents.FileOptions{
		Partial: true,
		Read:    r.open,
		Warn:    func(warning string) { r.warnings = append(r.warnings, warning) },
		Admit:   func(_ intents.Snapshot, entries []intents.Entry) []error { return r.admit(path, entries) },
	})
	if err != nil {
		return err
	}
	if !reflect.DeepEqual(intents.Snapshot{Node: file.Node, Drain: file.Drain, Observed: file.Observed}, intents.Snapshot{}) {
		return fmt.Errorf("%s: a file of intents_dir can have only version, bgp and owners", path)
	}
	bgp := &r.Intents.BGP
	merged := intents.BGP{LocalAS: cmp.Or(file.BGP.LocalAS, bgp.LocalAS), RouterID: cmp.Or(file.BGP.RouterID, bgp.RouterID)}
	if bgp.LocalAS != 0 && bgp.LocalAS != merged.LocalAS || bgp.RouterID.IsValid() && bgp.RouterID != merged.RouterID {
		return fmt.Errorf("%s: bgp: the config or another file gives another AS or router id", path)
	}
	*bgp = merged
	return nil
}

// open reads only regular files, since a pipe would hold up the agent's signals for ever.
func (r *dirReader) open(path string) ([]byte, error) {
	r.opened[path] = true
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	return textfile.Read(path)
}

func (r *dirReader) admit(path string, entries []intents.Entry) []error {
	refusals := r.Policy.Admit(intents.Snapshot{Node: r.Intents.Node, Entries: r.byOwner}, entries)
	for i, entry := range entries {
		refusals[i] = cmp.Or(r.check(entry.Intent), refusals[i])
		if refusals[i] != nil {
			continue
		}
		r.byOwner = append(r.byOwner, entry)
		if key := entry.Intent.Key(); r.given[key].Intent == nil {
			r.given[key] = givenIntent{entry.Intent, path}
			r.Intents.Entries = append(r.Intents.Entries, intents.Entry{Owner: intents.ConfigOwner, Intent: entry.Intent})
		}
	}
	return refusals
}

func (r *dirReader) check(intent intents.Intent) error {
	if earlier, twice := r.given[intent.Key()]; twice && !intents.Equal(earlier.Intent, intent) {
		return fmt.Errorf("%s is also in %s, with other settings", intent.Key(), earlier.file)
	}
	if peer, isPeer := intent.(*intents.Peer); isPeer {
		return cmp.Or(wire.RefuseMask(peer.Password), r.Intents.Check(intent))
	}
	return r.Intents.Check(intent)
}
