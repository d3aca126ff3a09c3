// Package backup keeps copies of FRR's config from before lines were removed.
package backup

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/novaroute/novaroute/internal/text/textfile"
)

const (
	// kept is how many copies stay besides the first, which shows the router as it was found.
	kept       = 20
	namePrefix = "frr-"
)

// Save writes a config to a new file in a folder, and returns its path.
func Save(dir, config string) (string, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	name := namePrefix + time.Now().UTC().Format("20060102T150405.000000Z") + ".conf"
	path := filepath.Join(dir, name)
	if err := textfile.Write(path, []byte(config)); err != nil {
		return "", err
	}
	// The new copy is set aside by name, since a clock can go back.
	others, _ := os.ReadDir(dir)
	others = slices.DeleteFunc(others, func(e os.DirEntry) bool { return !strings.HasPrefix(e.Name(), namePrefix) || e.Name() == name })
	for i := 1; i <= len(others)-kept; i++ {
		_ = os.Remove(filepath.Join(dir, others[i].Name()))
	}
	return path, nil
}
