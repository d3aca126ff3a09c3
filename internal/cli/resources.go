package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/kube/frrk8s"
	"github.com/novaroute/novaroute/policy"
)

// resourceFiles is the flag --resources, and those that go with it.
type resourceFiles struct {
	frrk8s.Preview
	paths []string
	owner string
}

var resourceFlags = []string{"node-labels", "namespace", "resource-owner", "allow-raw", "always-block"}

func (r *resourceFiles) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&r.paths, "resources", nil, "a `file` or folder of frr-k8s's FRRConfigurations and their Secrets; - is standard input")
	flags.StringToStringVar(&r.Labels, "node-labels", nil, "with --resources: the node's `labels`, as in rack=a,role=edge")
	flags.StringVar(&r.Namespace, "namespace", "", "with --resources: the `namespace` that the bridge reads, if the files have several")
	flags.StringVar(&r.owner, "resource-owner", frrk8s.DefaultOwner, "with --resources: the bridge's `owner`, whose policy in --config applies")
	r.AddFlags(flags)
}

func (r *resourceFiles) check(cmd *cobra.Command) error {
	if at := slices.IndexFunc(resourceFlags, cmd.Flags().Changed); at >= 0 && r.paths == nil {
		return fmt.Errorf("--%s goes with --resources", resourceFlags[at])
	}
	return nil
}

// addTo adds to a snapshot what a bridge would send to an agent that has it.
func (r *resourceFiles) addTo(cmd *cobra.Command, snapshot *intents.Snapshot, rights policy.Policy, forRouter bool) error {
	node, err := r.read(cmd)
	if err != nil {
		return err
	}
	var held policy.Store
	for _, entry := range snapshot.Entries {
		if entry.Owner == r.owner {
			return fmt.Errorf("the intent file has intents of %s, which the resources would replace", r.owner)
		}
		held.Set(entry.ID(), entry.Intent)
	}
	identity, err := held.SyncedIdentity(r.owner, snapshot.BGP, node.BGP, node.Intents)
	if err == nil && identity != snapshot.BGP && rights != nil {
		err = rights.PermitKind(r.owner, intents.KindBGP)
	}
	refusals, entries := []error{err}, make([]intents.Entry, len(node.Intents))
	for i, intent := range node.Intents {
		entries[i] = intents.Entry{Owner: r.owner, Intent: intent}
		refusals = append(refusals, snapshot.Check(intent))
		if peer, ok := intent.(*intents.Peer); ok && forRouter && frrconf.Masked(string(peer.Password)) {
			return fmt.Errorf("%s needs its real password: add its Secret to --resources", peer.Key())
		}
	}
	if err := errors.Join(append(refusals, rights.Admit(*snapshot, entries)...)...); err != nil {
		return fmt.Errorf("the agent would refuse the resources: %w", err)
	}
	snapshot.BGP, snapshot.Entries = identity, slices.Concat(snapshot.Entries, entries)
	return nil
}

func (r *resourceFiles) read(cmd *cobra.Command) (frrk8s.Node, error) {
	var files frrk8s.Files
	var faults []error
	for _, path := range r.paths {
		names, err := manifestsAt(path)
		faults = append(faults, err)
		for _, name := range names {
			text, err := readInput(cmd, name)
			if err == nil {
				err = files.Add(name, text)
			}
			faults = append(faults, err)
		}
	}
	if err := errors.Join(faults...); err != nil {
		return frrk8s.Node{}, err
	}
	r.Warn = func(warning string) { warn(cmd.ErrOrStderr(), warning) }
	return files.For(r.Preview)
}

// manifestsAt returns the files that `kubectl apply -R -f` reads for a path, but for hidden ones and Kustomize's own.
func manifestsAt(path string) (names []string, err error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return []string{path}, nil // reading it gives the error
	}
	err = fs.WalkDir(os.DirFS(path), ".", func(name string, entry fs.DirEntry, err error) error {
		switch isHidden := name != "." && strings.HasPrefix(filepath.Base(name), "."); {
		case err != nil:
			return fmt.Errorf("%s: %w", path, err)
		case isHidden && entry.IsDir():
			return fs.SkipDir
		case isHidden, entry.IsDir(), strings.HasPrefix(entry.Name(), "kustomization."):
		case slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(name))):
			names = append(names, filepath.Join(path, name))
		}
		return nil
	})
	return names, err
}
