package backup

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
)

func TestTheFirstAndTheLatestStay(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "notes"), []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	want := []string{"0"}
	for i := range kept + 5 {
		if _, err := Save(dir, strconv.Itoa(i)); err != nil {
			t.Fatal(err)
		}
		if i >= 5 {
			want = append(want, strconv.Itoa(i))
		}
	}
	var got []string
	files, _ := os.ReadDir(dir)
	for _, file := range files {
		text, _ := os.ReadFile(filepath.Join(dir, file.Name()))
		got = append(got, string(text))
	}
	want = append(want, "mine")
	if !slices.Equal(got, want) {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
}
