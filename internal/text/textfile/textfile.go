// Package textfile reads the files that people write, in whatever encoding an editor saved them,
// and writes our own files in one step. It touches only the path that it is given.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"
	"slices"

	"github.com/google/renameio/v2"
	"golang.org/x/text/encoding/unicode"
)

// MaxSize is the largest file that is read, in bytes.
const MaxSize = 64 << 20

// Read returns a file's text without a byte-order mark, decoded from UTF-16 if need be,
// and with "\n" line ends. Other bytes stay as they are, so a Latin-1 comment does no harm.
func Read(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return ReadFrom(path, file)
}

// ReadFrom is Read for a stream, which errors call name.
func ReadFrom(name string, r io.Reader) ([]byte, error) {
	raw, err := io.ReadAll(io.LimitReader(r, MaxSize+1))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if len(raw) > MaxSize {
		return nil, fmt.Errorf("%s: larger than the limit of %d MiB", name, MaxSize>>20)
	}
	text, err := decode(raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return text, nil
}

func decode(text []byte) ([]byte, error) {
	if order, ok := utf16Order(text); ok {
		if len(text)%2 != 0 {
			return nil, errors.New("UTF-16 text that ends in the middle of a character")
		}
		var err error
		text, err = unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(text)
		if err != nil {
			return nil, err
		}
	}
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
		text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	if at := bytes.IndexByte(text, 0); at >= 0 {
		line := 1 + bytes.Count(text[:at], []byte("\n"))
		return nil, fmt.Errorf("line %d holds a NUL byte: save the file as UTF-8 text", line)
	}
	return text, nil
}

// utf16Order recognises UTF-16 by its mark, or by the zero half of a first ASCII character.
func utf16Order(text []byte) (unicode.Endianness, bool) {
	switch {
	case len(text) < 2:
		return unicode.BigEndian, false
	case text[0] == 0xff && text[1] == 0xfe, text[0] != 0 && text[1] == 0:
		return unicode.LittleEndian, true
	}
	return unicode.BigEndian, text[0] == 0xfe && text[1] == 0xff || text[0] == 0 && text[1] != 0
}

// Write replaces a file in one step. Only its owner can read it, since it may hold secrets.
func Write(path string, data []byte) error {
	return WriteParts(path, slices.Values([][]byte{data}))
}

// WriteParts is Write for a text that need not be in memory all at once.
func WriteParts(path string, parts iter.Seq[[]byte]) error {
	file, err := renameio.NewPendingFile(path, renameio.WithTempDir(filepath.Dir(path)), renameio.WithStaticPermissions(0o600))
	if err != nil {
		return err
	}
	defer func() { _ = file.Cleanup() }()
	for part := range parts {
		if _, err := file.Write(part); err != nil {
			return err
		}
	}
	return file.CloseAtomicallyReplace()
}
