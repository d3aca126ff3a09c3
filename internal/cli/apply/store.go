package apply

import (
	"cmp"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/backup"
	"github.com/novaroute/novaroute/internal/text/textfile"
)

// store is the folder of one FRR instance, named after that of its sockets.
type store struct{ dir string }

func newStore(stateDir, socketDir string) store {
	if path, err := filepath.Abs(socketDir); err == nil {
		socketDir = path
	}
	if path, err := filepath.EvalSymlinks(socketDir); err == nil {
		socketDir = path
	}
	name := url.PathEscape(strings.Trim(socketDir, "/"))
	return store{filepath.Join(cmp.Or(stateDir, DefaultStateDir), strings.ReplaceAll(name, "%2F", "+"))}
}

func (s store) write(name string, data []byte) (string, error) {
	path := filepath.Join(s.dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return "", err
	}
	if err := textfile.Write(path, data); err != nil {
		return "", err
	}
	return path, nil
}

func (s store) backUp(config string) (string, error) {
	return backup.Save(filepath.Join(s.dir, "backups"), config)
}

// Client returns one for an FRR, which keeps what it learns in that FRR's folder.
func Client(stateDir, socketDir, vtysh string) *frr.Client {
	return frr.New(frr.Options{SocketDir: socketDir, VtyshPath: vtysh, CacheDir: newStore(stateDir, socketDir).dir})
}
