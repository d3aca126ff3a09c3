// Command mkdocs writes man pages and shell completions for built programs, from their own help,
// in the layout of Debian's /usr/share.
package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func main() {
	if len(os.Args) < 4 {
		fmt.Fprintln(os.Stderr, "usage: mkdocs SHARE_DIR VERSION PROGRAM...")
		os.Exit(2)
	}
	for _, program := range os.Args[3:] {
		if err := document(os.Args[1], os.Args[2], program); err != nil {
			fmt.Fprintf(os.Stderr, "mkdocs: %s: %v\n", program, err)
			os.Exit(1)
		}
	}
}

func document(share, version, program string) error {
	name := filepath.Base(program)
	helps, err := collectHelp(program)
	if err != nil {
		return err
	}
	var page bytes.Buffer
	zip, _ := gzip.NewWriterLevel(&page, gzip.BestCompression) // Fails only on a bad level.
	_, err = zip.Write([]byte(manPage(name, version, helps)))
	if err := errors.Join(err, zip.Close()); err != nil {
		return err
	}
	files := map[string][]byte{fmt.Sprintf("man/man%d/%s.%[1]d.gz", section(name), name): page.Bytes()}

	for shell, path := range map[string]string{
		"bash": "bash-completion/completions/" + name,
		"zsh":  "zsh/vendor-completions/_" + name,
		"fish": "fish/vendor_completions.d/" + name + ".fish",
	} {
		if files[path], err = exec.Command(program, "completion", shell).Output(); err != nil {
			return fmt.Errorf("completion %s: %w", shell, err)
		}
	}
	for path, data := range files {
		path = filepath.Join(share, path)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, data, 0o644)); err != nil {
			return err
		}
	}
	return nil
}

// help is what --help prints for a program, or for one of its commands.
type help struct {
	command []string
	text    string
}

// collectHelp finds the commands by asking cobra what it would complete.
func collectHelp(program string, command ...string) ([]help, error) {
	text, err := exec.Command(program, append(command, "--help")...).Output()
	if err != nil {
		return nil, fmt.Errorf("%s --help: %w", strings.Join(command, " "), err)
	}
	helps := []help{{command, string(text)}}
	if !bytes.Contains(text, []byte(" [command]\n")) {
		return helps, nil
	}
	choices, err := exec.Command(program, append(append([]string{"__complete"}, command...), "")...).Output()
	if err != nil {
		return nil, err
	}
	for line := range strings.Lines(string(choices)) {
		if name, _, ok := strings.Cut(line, "\t"); ok && name != "help" && name != "completion" {
			below, err := collectHelp(program, append(command[:len(command):len(command)], name)...)
			if err != nil {
				return nil, err
			}
			helps = append(helps, below...)
		}
	}
	return helps, nil
}
