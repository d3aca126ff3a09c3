package intents

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/text/fields"
)

// fileVersion is the newest format of an intent file. A file without a version is of the first.
const fileVersion = 1

type fileFormat struct {
	Version uint32 `json:"version"`
	BGP     BGP    `json:"bgp"`
	Drain   bool   `json:"drain"`
	Node
	Observed Observed                `json:"observed"`
	Owners   map[string]ownerIntents `json:"owners"`
}

type ownerIntents struct {
	Peers    []filePeer `json:"peers"`
	Prefixes []Prefix   `json:"prefixes"`
	Routes   []Route    `json:"routes"`
	BFD      []BFD      `json:"bfd"`
	OSPF     []OSPF     `json:"ospf"`
	Liveness []Liveness `json:"liveness"`

	Instances []Instance `json:"instances"`
	VNIs      []VNI      `json:"vnis"`

	RawConfigs []RawConfig `json:"raw_configs"`
}

type filePeer struct {
	Peer
	PasswordFile string `json:"password_file"`
}

// FileOptions say how an intent file is read.
type FileOptions struct {
	// Read returns the text of a file: of password files, and of the intent file itself.
	Read func(path string) ([]byte, error)
	// Base is what the file adds to. The file's own BGP and node settings go before Base's.
	Base Snapshot
	// Admit, if not nil, returns an error or nil for each of the file's valid entries, which
	// add to base. Admin's come last, since they may override. A policy's Admit method fits.
	Admit func(base Snapshot, entries []Entry) []error
	// Partial marks a file that a running agent completes: it may name areas and profiles that
	// it does not define, and have peers without an AS.
	Partial bool
	// Warn, if not nil, is told of each line that is valid but likely a slip, such as an empty list that means "all".
	Warn func(warning string)
}

// ReadFile reads an intent file, YAML or JSON. Its error lists every fault with line and field.
func ReadFile(path string, options FileOptions) (Snapshot, error) {
	text, err := options.Read(path)
	if err != nil {
		return Snapshot{}, err
	}
	var file fileFormat
	document, err := fields.Decode(path, text, &file, nil)
	if err != nil {
		return Snapshot{}, err
	}
	if file.Version > fileVersion {
		return Snapshot{}, fmt.Errorf("%s: version %d needs a newer NovaRoute; this one reads up to %d", path, file.Version, fileVersion)
	}
	l := loader{FileOptions: options, dir: filepath.Dir(path), seen: map[ID]bool{}}
	l.faults = document.Unknown
	l.loadSettings(&file)
	for _, entry := range options.Base.Entries {
		l.seen[entry.ID()] = true
	}
	owners := slices.SortedFunc(maps.Keys(file.Owners), func(a, b string) int {
		return cmp.Or(compareBool(a == Admin, b == Admin), cmp.Compare(a, b))
	})
	for _, owner := range owners {
		l.loadOwner(owner, file.Owners[owner])
	}
	if l.Admit != nil {
		for i, err := range l.Admit(l.snapshot, l.entries) {
			l.nested(l.paths[i], err)
		}
	}
	if err := document.Err(l.faults...); err != nil {
		return Snapshot{}, err
	}
	for _, warning := range document.Warnings {
		if l.Warn != nil {
			l.Warn(warning.Error())
		}
	}
	l.snapshot.Entries = slices.Concat(l.snapshot.Entries, l.entries)
	return l.snapshot, nil
}

type loader struct {
	FileOptions
	checker
	dir      string
	snapshot Snapshot
	seen     map[ID]bool
	// entries are the valid ones, and paths says where each stands.
	entries []Entry
	paths   []string
}

func (l *loader) loadSettings(file *fileFormat) {
	base, node := l.Base, file.Node
	node.Policy.Overlap = cmp.Or(node.Policy.Overlap, base.Policy.Overlap)
	node.AreaTag = cmp.Or(node.AreaTag, base.AreaTag)
	node.Originated = slices.Concat(node.Originated, base.Originated)
	node.Redistribute = slices.Concat(node.Redistribute, base.Redistribute)
	node.Areas = overlay(base.Areas, node.Areas)
	node.BFDProfiles = overlay(base.BFDProfiles, node.BFDProfiles)
	node.VRFs = overlay(base.VRFs, node.VRFs)
	l.nested("", node.Normalize())

	bgp := BGP{cmp.Or(file.BGP.LocalAS, base.BGP.LocalAS), cmp.Or(file.BGP.RouterID, base.BGP.RouterID)}
	l.nested("bgp", bgp.Normalize())
	for i := range file.Observed.Installed {
		route, path := &file.Observed.Installed[i], fields.Item("observed.installed", i)
		l.prefix(path+".prefix", &route.Prefix)
		l.vrf(path+".vrf", &route.VRF)
	}
	l.snapshot = Snapshot{node, bgp, file.Drain, file.Observed, base.Entries}
}

func overlay[V any](base, over map[string]V) map[string]V {
	if base == nil {
		return over
	}
	merged := maps.Clone(base)
	maps.Copy(merged, over)
	return merged
}

// CheckOwner reports whether a name can be an owner's.
func CheckOwner(name string) error {
	if name == "" || name[0] == '_' || len(name) > 128 || strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r > '~' }) {
		return errors.New(`an owner's name is 1 to 128 printable ASCII characters and does not begin with "_"`)
	}
	return nil
}

func (l *loader) loadOwner(owner string, owned ownerIntents) {
	if err := CheckOwner(owner); err != nil {
		l.fail("owners", "%s: %v", fields.Quote(owner), err)
		return
	}
	path := "owners." + owner
	if len(owned.Peers) > 0 && l.snapshot.BGP.LocalAS == 0 && !l.Partial {
		l.fail("bgp.local_as", "is required with peers")
	}
	for i := range owned.Peers {
		peer, path := &owned.Peers[i], fields.Item(path+".peers", i)
		l.nested(path, fields.LoadPassword(&peer.Password, peer.PasswordFile, l.dir, l.Read))
		l.load(path, Entry{owner, &peer.Peer})
	}
	loadAll(l, owner, path+".prefixes", owned.Prefixes)
	loadAll(l, owner, path+".routes", owned.Routes)
	loadAll(l, owner, path+".bfd", owned.BFD)
	loadAll(l, owner, path+".ospf", owned.OSPF)
	loadAll(l, owner, path+".liveness", owned.Liveness)
	loadAll(l, owner, path+".instances", owned.Instances)
	loadAll(l, owner, path+".vnis", owned.VNIs)
	loadAll(l, owner, path+".raw_configs", owned.RawConfigs)
}

func loadAll[T any, P interface {
	*T
	Intent
}](l *loader, owner, path string, items []T) {
	for i := range items {
		l.load(fields.Item(path, i), Entry{owner, P(&items[i])})
	}
}

func (l *loader) load(path string, entry Entry) {
	if len(l.faults) >= fields.MaxFaults {
		return
	}
	err := entry.Intent.Normalize()
	if err == nil && !l.Partial {
		err = l.snapshot.Check(entry.Intent)
	}
	if err == nil && l.seen[entry.ID()] {
		err = fmt.Errorf("%s is listed twice", entry.Intent.Key())
	}
	if err != nil {
		l.nested(path, err)
		return
	}
	l.seen[entry.ID()] = true
	l.entries, l.paths = append(l.entries, entry), append(l.paths, path)
}
