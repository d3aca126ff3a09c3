package fields

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
)

// LoadPassword fills in a peer's password from its password_file, if it names one. A relative
// path starts at dir. An empty file is an error, since it would leave the session open.
func LoadPassword[S ~string](password *S, path, dir string, read func(path string) ([]byte, error)) error {
	if path == "" {
		return nil
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	text, err := read(path)
	loaded := S(strings.TrimSpace(string(text)))
	switch {
	case *password != "":
		err = errors.New("cannot be given with password")
	case err == nil && loaded == "":
		err = fmt.Errorf("%s is empty", path)
	}
	if err != nil {
		return &Error{Field: "password_file", Message: err.Error()}
	}
	*password = loaded
	return nil
}
