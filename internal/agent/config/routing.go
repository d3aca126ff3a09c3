package config

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
	"github.com/novaroute/novaroute/internal/text/textfile"
	"github.com/novaroute/novaroute/internal/wire"
	"github.com/novaroute/novaroute/policy"
	"github.com/novaroute/novaroute/render"
)

func (l *loader) loadIntents() {
	l.applyEnvironment()
	snapshot := &l.config.Intents
	snapshot.Node, snapshot.BGP = l.Node, intents.BGP{LocalAS: l.BGP.LocalAS, RouterID: l.BGP.RouterID}
	l.check("", snapshot.Normalize())
	l.check("bgp", snapshot.BGP.Normalize())

	seen := map[intents.Key]bool{}
	for i := range l.BGP.Peers {
		peer, path := &l.BGP.Peers[i], fmt.Sprintf("bgp.peers[%d]", i)
		peer.MaxPrefix = cmp.Or(peer.MaxPrefixes, peer.MaxPrefix)
		l.check(path, fields.LoadPassword(&peer.Password, peer.PasswordFile, l.dir, textfile.Read))
		l.check(path, wire.RefuseMask(peer.Password))
		l.check(path, peer.Normalize())
		l.check(path, snapshot.Check(&peer.Peer))
		if seen[peer.Key()] && peer.Name() != "" {
			l.fail(path, "%s is listed twice", peer.Key())
		}
		seen[peer.Key()] = true
		snapshot.Entries = append(snapshot.Entries, intents.Entry{Owner: intents.ConfigOwner, Intent: &peer.Peer})
	}
	var held policy.Store
	for i := range l.BGP.VNIs {
		entry, path := intents.Entry{Owner: intents.ConfigOwner, Intent: &l.BGP.VNIs[i]}, fields.Item("bgp.vnis", i)
		l.check(path, entry.Intent.Normalize())
		l.check(path, held.CheckConflicts(&snapshot.Node, entry))
		if held.Get(entry.ID()) != nil {
			l.fail(path, "%s is listed twice", entry.Intent.Key())
		}
		held.Set(entry.ID(), entry.Intent)
		snapshot.Entries = append(snapshot.Entries, entry)
	}
}

func (l *loader) loadRendering() {
	var err error
	l.config.Render.Base, err = ReadBase(l.beside(l.FRR.BaseConfig))
	l.check("frr.base_config", err)
	l.config.Render.Templates, err = ReadTemplates(l.beside(l.FRR.TemplatesDir))
	l.check("frr.templates_dir", err)
	if len(l.faults) == 0 {
		_, err = render.Render(l.config.Intents, l.config.Render)
		l.check("frr.templates_dir", err)
	}
}

// ReadBase reads a hand-written frr.conf to merge into every render. An empty path is none.
func ReadBase(path string) (frrconf.Source, error) {
	if path == "" {
		return frrconf.Source{}, nil
	}
	text, err := textfile.Read(path)
	if err != nil {
		return frrconf.Source{}, err
	}
	base := frrconf.Source{Name: path, Text: text}
	_, err = frrconf.Parse(frrconf.Version{}, base)
	return base, err
}

// ReadTemplates reads the *.tmpl files of a folder, which override the built-in ones. An empty path is none.
func ReadTemplates(dir string) ([]frrconf.Source, error) {
	if dir == "" {
		return nil, nil
	}
	files, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var overrides []frrconf.Source
	for _, file := range files {
		if name := file.Name(); strings.HasSuffix(name, ".tmpl") && !strings.HasPrefix(name, ".") {
			text, err := textfile.Read(filepath.Join(dir, name))
			if err != nil {
				return nil, err
			}
			overrides = append(overrides, frrconf.Source{Name: name, Text: text})
		}
	}
	return overrides, render.CheckTemplates(overrides)
}
