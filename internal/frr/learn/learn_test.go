package learn_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/grammar"
	"github.com/novaroute/novaroute/internal/frr/learn"
	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// The grammar of 8.4 is the starting point, so all that 10.3 has added is found by asking.
// Debian 13 keeps its FRR, unlike Debian testing, so the answer can be pinned.
func TestVtyshTellsTheStoredGrammar(t *testing.T) {
	vtysh := lab.Start(t, lab.FRR10, "zebra").VtyshPath()
	version, learned, err := learn.FromVtysh(t.Context(), vtysh, grammar.Stored(release.Number{Major: 8, Minor: 4}).Blocks(), nil)
	if err != nil {
		t.Fatal(err)
	}
	n, _ := release.Parse(version)
	noCommands := cmpopts.IgnoreMapEntries(func(_ string, commands []grammar.Command) bool { return len(commands) == 0 })
	if diff := cmp.Diff(grammar.Stored(n).Blocks(), learned, noCommands); diff != "" {
		t.Error(diff)
	}
}

func TestTheAnswerIsKeptForTheBuild(t *testing.T) {
	router, dir := lab.Start(t, lab.FRR8, "zebra"), t.TempDir()
	options := frr.Options{SocketDir: router.SocketDir(), VtyshPath: router.VtyshPath(), CacheDir: dir}
	kept := func() os.FileInfo {
		client := frr.New(options)
		defer client.Close()
		state, err := client.Running(t.Context())
		if err == nil {
			_, err = client.Learn(t.Context(), state)
		}
		file, errFile := os.Stat(filepath.Join(dir, "grammar.txt"))
		if err != nil || errFile != nil {
			t.Fatal(err, errFile)
		}
		return file
	}
	first := kept()
	if !os.SameFile(first, kept()) {
		t.Error("the same build was asked again")
	}
	if err := os.Truncate(filepath.Join(dir, "grammar.txt"), first.Size()/2); err != nil {
		t.Fatal(err)
	}
	if again := kept(); again.Size() != first.Size() {
		t.Errorf("a cut file was trusted: it has %d of %d bytes", again.Size(), first.Size())
	}
}
