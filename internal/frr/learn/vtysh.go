package learn

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/grammar"
)

// FromVtysh returns the version of a vtysh, such as "10.3", and its grammar.
// The stored grammar only tells which commands may open a new kind of block.
//
// The vtysh of FRR 10.2 lists only its own few commands. The rest then come from daemons, which returns
// the answers of running daemons to ListCommand.
func FromVtysh(ctx context.Context, program string, stored grammar.Blocks, daemons func() (map[string]string, error)) (version string, commands grammar.Blocks, err error) {
	// Not TMPDIR, which may be too long for a socket's path.
	dir, err := os.MkdirTemp("/tmp", "novaroute-grammar")
	if err != nil {
		return "", nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if err := os.WriteFile(filepath.Join(dir, "vtysh.conf"), nil, 0o600); err != nil {
		return "", nil, err
	}
	v := vtysh{program, dir}
	output, err := v.run(ctx, []string{"show version", ListCommand}, "--dryrun")
	if err != nil {
		return "", nil, err
	}
	listed, said := readListing(output), regexp.MustCompile(`(?m)^FRRouting (\S+)`).FindStringSubmatch(output)
	if said == nil || listed["config"] == nil {
		return "", nil, fmt.Errorf("%s does not list its commands", program)
	}
	own := maps.Clone(listed)
	if !slices.ContainsFunc(listed["config"], func(notation string) bool { return strings.HasPrefix(notation, "ip prefix-list") }) {
		answers, err := daemons()
		if err != nil {
			return "", nil, fmt.Errorf("%s lists only its own commands: %w", program, err)
		}
		for _, answer := range answers {
			listed.add(readListing(answer), own)
		}
		listed.add(onlyWithOptions, own)
	}
	blocks, err := v.findBlocks(ctx, listed, stored)
	if err != nil {
		return "", nil, err
	}
	commands = listed.commands(blocks)
	return said[1], commands, v.findOwners(ctx, blocks, commands, own)
}

// vtysh is the program, and the folder that it has for its sockets and files.
type vtysh struct{ program, dir string }

// run goes on after a line that fails, since vtysh finds a few examples ambiguous.
func (v vtysh) run(ctx context.Context, lines []string, flags ...string) (string, error) {
	cmd := exec.CommandContext(ctx, v.program, append(flags, "--vty_socket", v.dir, "--config_dir", v.dir, "--noerror")...)
	for _, line := range lines {
		cmd.Args = append(cmd.Args, "-c", line)
	}
	var output bytes.Buffer
	cmd.Stdout, cmd.Dir = &output, v.dir
	// A history file in a folder that does not exist is not written.
	cmd.Env = append(os.Environ(), "VTYSH_HISTFILE="+filepath.Join(v.dir, "none", "history"), "VTYSH_LOG="+os.DevNull)
	err := cmd.Run()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() {
		err = nil
	}
	return output.String(), err
}

// findBlocks adds to the known blocks those that only this vtysh has. It tries each command that is
// not stored as a plain line, and sees which commands vtysh then lists.
func (v vtysh) findBlocks(ctx context.Context, listed listing, stored grammar.Blocks) ([]block, error) {
	blocks := slices.Clone(knownBlocks)
	for tried := 0; tried < len(blocks); {
		commands := listed.commands(blocks)
		entry := entries(blocks, commands)
		var candidates []block
		var script []string
		for _, b := range blocks[tried:] {
			for _, c := range commands[b.name] {
				isPlain := func(s grammar.Command) bool { return s.Notation == c.Notation && s.Opens == "" }
				if entry[b.name] != nil && c.Opens == "" && !strings.HasPrefix(c.Notation, "no ") && !slices.ContainsFunc(stored[b.name], isPlain) {
					candidates = append(candidates, block{parent: b.name, opener: c.Notation})
					script = slices.Concat(script, entry[b.name], []string{example(c.Notation), "list"})
				}
			}
		}
		tried = len(blocks)
		if candidates == nil {
			break
		}
		output, err := v.run(ctx, script, "--dryrun", "--echo")
		if err != nil {
			return nil, err
		}
		lists := strings.Split(output, "# list\n")[1:]
		if len(lists) != len(candidates) {
			return nil, fmt.Errorf("%s answered %d of %d questions about its blocks", v.program, len(lists), len(candidates))
		}
		for i, b := range candidates {
			b.listed = listed.blockWith(lists[i])
			if b.listed != "" && !slices.ContainsFunc(blocks, func(known block) bool { return known.listed == b.listed }) {
				b.name = b.listed
				if family, ok := strings.CutPrefix(example(b.opener), "address-family "); ok && b.parent == "bgp" {
					b.name = "family " + family
				}
				blocks = append(blocks, b)
			}
		}
	}
	return blocks, nil
}

// blockWith returns the smallest block that has every command in the output of "list".
func (l listing) blockWith(list string) (smallest string) {
	var shown []string
	for line := range strings.Lines(list) {
		if !strings.HasPrefix(line, "  ") {
			break
		}
		shown = append(shown, notations(line)...)
	}
	for name, has := range l {
		lacks := slices.ContainsFunc(shown, func(notation string) bool { return !slices.Contains(has, notation) })
		if shown != nil && !lacks && (smallest == "" || len(has) < len(l[smallest]) || len(has) == len(l[smallest]) && name < smallest) {
			smallest = name
		}
	}
	return smallest
}
