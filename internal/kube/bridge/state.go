package bridge

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"sync"

	"github.com/metallb/frr-k8s/api/v1beta1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/novaroute/novaroute/internal/kube/frrk8s"
	"github.com/novaroute/novaroute/internal/text/textfile"
)

// stateVersion is the newest format of the state file.
const stateVersion = 1

// stateFile is a stored format.
type stateFile struct {
	Version   int                      `json:"version"`
	Resources map[types.UID]storedForm `json:"resources"`
}

type storedForm struct {
	Name string                        `json:"name"`
	Spec *v1beta1.FRRConfigurationSpec `json:"spec"`
}

// A state keeps each resource's last good form on disk. Without it, a bridge that starts while a
// resource is bad would withdraw that one's routes.
type state struct {
	path    string
	log     *slog.Logger
	changed signal
	// written is what the file has, or nil if that is not known.
	written map[types.UID]*frrk8s.Part

	mu   sync.Mutex
	good map[types.UID]*frrk8s.Part
}

// openState also returns the resources that the file has, each with only its good form.
func openState(dir string, options frrk8s.Options, log *slog.Logger) (*state, map[types.UID]*resource, error) {
	s := &state{path: filepath.Join(dir, "bridge.state"), log: log, changed: newSignal()}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, nil, fmt.Errorf("--state-dir: %w", err)
	}
	text, err := os.ReadFile(s.path)
	if errors.Is(err, fs.ErrNotExist) {
		return s, nil, nil
	} else if err != nil {
		return nil, nil, fmt.Errorf("--state-dir: %w", err)
	}
	var file stateFile
	err = json.Unmarshal(text, &file)
	if file.Version > stateVersion {
		return nil, nil, fmt.Errorf("%s has format %d, and this bridge reads up to %d", s.path, file.Version, stateVersion)
	}
	if err != nil { // its text may quote a password
		log.Warn("the state is damaged, so a resource that is bad now has no last good form", "file", s.path)
		return s, nil, nil
	}
	resources := map[types.UID]*resource{}
	for uid, form := range file.Resources {
		if form.Spec == nil {
			continue
		}
		good, err := frrk8s.Translate(form.Name, form.Spec, options)
		if err != nil {
			log.Warn("a resource's last good form is not valid any more", "resource", form.Name, "error", err)
		}
		resources[uid] = &resource{Forms: frrk8s.Forms{Good: good}}
	}
	return s, resources, nil
}

// save has the forms written soon. No change of routing waits for the disk.
func (s *state) save(good map[types.UID]*frrk8s.Part) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.good = good
	s.changed.send()
}

func (s *state) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.changed:
			s.flush()
		}
	}
}

func (s *state) flush() {
	s.mu.Lock()
	good := s.good
	s.mu.Unlock()
	if good == nil || s.written != nil && maps.Equal(good, s.written) {
		return
	}
	file := stateFile{stateVersion, make(map[types.UID]storedForm, len(good))}
	for uid, part := range good {
		file.Resources[uid] = storedForm{part.Name, part.Spec}
	}
	text, err := json.Marshal(file)
	if err == nil {
		err = textfile.Write(s.path, text)
	}
	if err != nil {
		s.log.Error("the state cannot be written, so a restart would lose the last good forms", "error", err)
		return
	}
	s.written = good
}
