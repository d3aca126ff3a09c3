package config

import (
	"maps"
	"slices"

	"github.com/novaroute/novaroute/internal/text/fields"
)

// checkBlankRights refuses a "may" without a value, as when all its items are commented out. It reads
// like a missing key, which gives every right, so the file is read again for its keys alone.
func (l *loader) checkBlankRights(path string, text []byte) {
	var keys struct {
		Owners map[string]map[string]struct{} `json:"owners"`
	}
	_, _ = fields.Decode(path, text, &keys, nil) // the first reading has reported every fault
	for _, name := range slices.Sorted(maps.Keys(keys.Owners)) {
		if _, given := keys.Owners[name]["may"]; given && l.Owners[name].May == nil {
			l.fail("owners."+name+".may", "has no value: write [] for no rights, or leave the key out for all")
		}
	}
}
