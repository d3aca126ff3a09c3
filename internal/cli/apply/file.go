package apply

import (
	"bytes"
	"fmt"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/text/textfile"
)

// ReadFile reads a config that FRR is to be made equal to. It refuses one that would do harm by mistake.
func ReadFile(path string) (frrconf.Source, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return frrconf.Source{}, err
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return frrconf.Source{}, fmt.Errorf("%s is empty", path)
	}
	file := frrconf.Source{Name: path, Text: text}
	return file, RefuseMask(file)
}

// RefuseMask returns an error if a config has a masked secret, which must not reach FRR.
func RefuseMask(file frrconf.Source) error {
	number := 0
	for line := range bytes.Lines(file.Text) {
		number++
		if start := bytes.TrimSpace(line); frrconf.Masked(string(line)) && start[0] != '!' && start[0] != '#' {
			return fmt.Errorf("%s:%d: the line has a masked secret in place of the real one", file.Name, number)
		}
	}
	return nil
}
