package cli

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/golden"
	"github.com/novaroute/novaroute/internal/text/paint"
	"github.com/novaroute/novaroute/internal/text/textfile"
)

func goldenCommand() *cobra.Command {
	var s setting
	var update bool
	cmd := &cobra.Command{
		Use:   "golden [--update] DIR...",
		Short: "Check scenarios against their pinned text",
		Long: `Run each *.txtar scenario in a folder, or one such file. A scenario has intents before and after,
and pins the frr.conf, the commands and the impact that they make. It needs no FRR and no root.
The exit status is 0 if all match, 1 if one differs, and 2 if one cannot be run.`,
		Example: `  novaroute golden scenarios --templates templates --base base.conf
  novaroute golden --update scenarios`,
		Args: cobra.MinimumNArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return []string{"txtar"}, cobra.ShellCompDirectiveFilterFileExt
		},
	}
	s.addFlags(cmd)
	cmd.Flags().BoolVar(&update, "update", false, "pin what the scenarios make now")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		c, err := s.load(cmd.ErrOrStderr())
		if err != nil {
			return err
		}
		paths, err := findScenarios(args)
		if err != nil {
			return err
		}
		return runScenarios(cmd, paths, golden.Options{Read: textfile.Read, Intents: c.Intents, Policy: c.Policy, Render: c.Render}, update)
	}
	return cmd
}

func findScenarios(roots []string) (paths []string, err error) {
	for _, root := range roots {
		if info, err := os.Stat(root); err != nil {
			return nil, err
		} else if !info.IsDir() {
			paths = append(paths, root)
			continue
		}
		before := len(paths)
		// The slash has a link to a folder followed.
		err := filepath.WalkDir(root+"/", func(path string, file fs.DirEntry, err error) error {
			if err == nil && !file.IsDir() && strings.EqualFold(filepath.Ext(path), ".txtar") && file.Name()[0] != '.' {
				paths = append(paths, path)
			}
			return err
		})
		if err != nil {
			return nil, err
		} else if len(paths) == before {
			return nil, fmt.Errorf("%s has no *.txtar scenario", root)
		}
	}
	return paths, nil
}

func runScenarios(cmd *cobra.Command, paths []string, options golden.Options, update bool) error {
	var differ, broken int
	for i, path := range paths {
		done := paint.Progress(cmd.ErrOrStderr(), fmt.Sprintf("Scenario %d of %d", i+1, len(paths)))
		result, err := golden.Run(path, options)
		done()
		if err == nil && result.Mismatch != "" && update {
			err = rewrite(path, result.Updated)
		}
		switch {
		case err != nil:
			broken++
			_, _ = fmt.Fprintln(cmd.ErrOrStderr(), err)
		case result.Mismatch == "":
		case update:
			differ++
			say(cmd, "updated %s", path)
		default:
			differ++
			say(cmd, "%s", paint.For(cmd.OutOrStdout()).Diff(result.Mismatch))
		}
	}
	all := plural(len(paths), "scenario")
	switch {
	case broken > 0:
		return fmt.Errorf("%d of %s cannot be run", broken, all)
	case update:
		say(cmd, "%s, %d updated.", all, differ)
	case differ > 0:
		return exitError{1, fmt.Errorf("%s, %d not as pinned: if that is meant, run with --update", all, differ)}
	default:
		say(cmd, "%s, all as pinned.", all)
	}
	return nil
}

// rewrite keeps the file's mode, since it is its owner's and gains no secret.
func rewrite(path string, text []byte) error {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if err := writeFile(path, text); err != nil {
		return err
	}
	return os.Chmod(path, info.Mode())
}
