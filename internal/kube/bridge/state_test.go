package bridge

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/types"

	"github.com/novaroute/novaroute/internal/kube/frrk8s"
)

func openStored(t *testing.T, text string) (*state, map[types.UID]*resource, string, error) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "bridge.state"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	var log strings.Builder
	s, resources, err := openState(dir, frrk8s.Options{}, slog.New(slog.NewTextHandler(&log, nil)))
	return s, resources, log.String(), err
}

// The file was written by a bridge. Never edit it: a new format needs one of its own.
func TestStateOfFormat1OpensWhole(t *testing.T) {
	stored, err := os.ReadFile("testdata/format-1.state")
	if err != nil {
		t.Fatal(err)
	}
	s, resources, log, err := openStored(t, string(stored))
	if err != nil || log != "" || len(resources) != 2 {
		t.Fatalf("%d resources, error %v, log %q", len(resources), err, log)
	}
	good := map[types.UID]*frrk8s.Part{}
	for uid, r := range resources {
		good[uid] = r.Good
	}
	if err := os.Remove(s.path); err != nil {
		t.Fatal(err)
	}
	s.save(good)
	s.flush()
	if again, err := os.ReadFile(s.path); err != nil || string(again) != string(stored) {
		t.Errorf("written again, it is %s (%v)", again, err)
	}
}

func TestStateThatCannotBeRead(t *testing.T) {
	if _, _, _, err := openStored(t, `{"version": 2, "resources": []}`); err == nil || !strings.Contains(err.Error(), "has format 2") {
		t.Errorf("a newer format gives %v", err)
	}
	_, resources, log, err := openStored(t, `{"version": 1, "resources": {"a": {"spec": {"bgp": "s3cret`)
	if err != nil || resources != nil || !strings.Contains(log, "damaged") || strings.Contains(log, "s3cret") {
		t.Errorf("a cut file gives %v, error %v, log %q", resources, err, log)
	}
}
