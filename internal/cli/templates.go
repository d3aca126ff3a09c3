package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/templates"
)

func templatesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "templates",
		Short: "Work with the templates that make an frr.conf",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(&cobra.Command{
		Use:   "export DIR",
		Short: "Write the built-in templates to a folder",
		Long: `Write the built-in templates to a folder, as a start for --templates. Keep only those that you
change, and the others follow each new release. No file is overwritten.`,
		Example: `  novaroute templates export ./templates
  novaroute render -f intents.yaml --templates ./templates`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeFolder,
		RunE:              func(cmd *cobra.Command, args []string) error { return exportTemplates(cmd, args[0]) },
	})
	return cmd
}

func completeFolder(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return nil, cobra.ShellCompDirectiveFilterDirs
}

func exportTemplates(cmd *cobra.Command, dir string) error {
	files, err := templates.Files.ReadDir(".")
	if err != nil {
		return err
	}
	for _, file := range files {
		path := filepath.Join(dir, file.Name())
		if _, err := os.Lstat(path); err == nil {
			return fmt.Errorf("%s exists, so nothing was written", path)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if err := os.CopyFS(dir, templates.Files); err != nil {
		return err
	}
	say(cmd, "Wrote %s to %s.", plural(len(files), "template"), dir)
	return nil
}
