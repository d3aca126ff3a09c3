package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestSavedFormsReadAlike(t *testing.T) {
	for name, raw := range map[string]string{
		"plain":             "a\né\n",
		"BOM":               "\ufeffa\né\n",
		"CRLF":              "a\r\né\r\n",
		"CR":                "a\ré\r",
		"UTF-16LE":          "\xff\xfea\x00\r\x00\n\x00\xe9\x00\n\x00",
		"UTF-16BE":          "\xfe\xff\x00a\x00\n\x00\xe9\x00\n",
		"UTF-16LE, no mark": "a\x00\n\x00\xe9\x00\n\x00",
	} {
		if got, err := ReadFrom(name, strings.NewReader(raw)); err != nil || string(got) != "a\né\n" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for raw, want := range map[string]string{
		"one\ntw\x00o":   "f: line 2 holds a NUL byte",
		"\xff\xfea\x00b": "middle of a character",
	} {
		if _, err := ReadFrom("f", strings.NewReader(raw)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", raw, err, want)
		}
	}
	if _, err := Read("/dev/zero"); err == nil || !strings.Contains(err.Error(), "limit of 64 MiB") {
		t.Errorf("endless file: got %v", err)
	}
}

func TestWriteMakesAFilePrivate(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte("old"), 0o644); err != nil {
		t.Fatal(err)
	}
	if err := Write(path, []byte("new")); err != nil {
		t.Fatal(err)
	}
	text, _ := Read(path)
	if info, _ := os.Stat(path); string(text) != "new" || info.Mode().Perm() != 0o600 {
		t.Errorf("got %q with mode %v", text, info.Mode())
	}
}
