// Package journal keeps small tables in one file that outlives a crash. A change is one
// appended line with a checksum, so a damaged tail costs only the last changes. When the disk
// fails, the tables go on in memory and the file is written again once it can be.
// It touches only the two paths that Open is given, and does not know what the tables mean.
package journal

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/novaroute/novaroute/internal/text/textfile"
)

const (
	header = "novaroute-state "
	// formatVersion also covers what the tables hold.
	formatVersion = 1
	maxFileSize   = 2 << 30
	// maxGrowth is how far the file may outgrow twice its compact size before it is written anew.
	maxGrowth = 1 << 20
)

// An Edit sets a key of a table to the JSON of Value, or deletes it if Value is nil.
type Edit struct {
	Table, Key string
	Value      any
}

type record struct {
	Table string          `json:"t"`
	Key   string          `json:"k"`
	Value json.RawMessage `json:"v,omitempty"`
}

// A Journal is safe for concurrent use.
type Journal struct {
	path, flagPath string

	mu     sync.Mutex
	tables map[string]map[string]json.RawMessage
	// file is nil while failure is not.
	file              *os.File
	failure           error
	size, compactSize int64
	// flagged is set while there is a file at flagPath.
	flagged bool
}

// Recall says what Open found in the file.
type Recall struct {
	// Usable is false if there was no file or nothing of it could be read.
	Usable bool
	// Incomplete is set if changes may be missing: the file is damaged or gone, or had fallen behind.
	Incomplete bool
	// LastAlive is the time of the last change or Touch. An incomplete file may be of any age, so
	// its time is long ago.
	LastAlive time.Time
	// Damage says what could not be read. Such a file is kept, with ".damaged" after its name.
	Damage error
}

// Open reads the file, and rewrites it. Only a file of a newer format is an error, since going on
// would destroy it. While the file cannot be written, an empty file at flagPath records that it is
// out of date. So flagPath should be on another file system.
func Open(path, flagPath string) (*Journal, Recall, error) {
	j := &Journal{path: path, flagPath: flagPath, tables: map[string]map[string]json.RawMessage{}}
	recall := j.load()
	if errors.Is(recall.Damage, errNewer) {
		return nil, Recall{}, recall.Damage
	}
	if recall.Damage != nil {
		_ = os.Remove(path + ".damaged")
		_ = os.Link(path, path+".damaged")
	}
	_, err := os.Lstat(flagPath)
	j.flagged = err == nil
	recall.Incomplete = j.flagged || recall.Damage != nil || !recall.Usable
	if recall.Incomplete {
		recall.LastAlive = time.Unix(0, 0)
	}
	j.rewriteLocked()
	if recall.Usable {
		// A crash before the first Touch must not make the absence look shorter.
		_ = os.Chtimes(path, recall.LastAlive, recall.LastAlive)
	}
	return j, recall, nil
}

var errNewer = errors.New("was written by a newer NovaRoute: run that one, or move the file away to start without state")

func (j *Journal) load() (recall Recall) {
	file, err := os.Open(j.path)
	if errors.Is(err, fs.ErrNotExist) {
		return Recall{}
	} else if err != nil {
		return Recall{Damage: err}
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil {
		recall.LastAlive = info.ModTime()
	}
	lines, err := j.read(io.LimitReader(file, maxFileSize))
	recall.Usable = lines > 0
	if err != nil {
		recall.Damage = fmt.Errorf("%s:%d: %w", j.path, lines+1, err)
	}
	return recall
}

// read applies lines up to the first bad one, and returns how many were good.
func (j *Journal) read(r io.Reader) (int, error) {
	reader := bufio.NewReader(r)
	first, _ := reader.ReadSlice('\n')
	number, isOurs := bytes.CutPrefix(bytes.TrimSpace(first), []byte(header))
	version, err := strconv.Atoi(string(number))
	switch {
	case !isOurs || err != nil || version < 1:
		return 0, errors.New("not a state file")
	case version > formatVersion:
		return 0, errNewer
	}
	for lines := 1; ; lines++ {
		line, err := reader.ReadBytes('\n')
		if len(line) == 0 && errors.Is(err, io.EOF) {
			return lines, nil
		}
		sum, body, _ := bytes.Cut(bytes.TrimSpace(line), []byte(" "))
		var records []record
		if string(sum) != checksum(body) || json.Unmarshal(body, &records) != nil {
			return lines, errors.New("damaged from here on")
		}
		for _, r := range records {
			j.setLocked(r)
		}
	}
}

func checksum(body []byte) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE(body)) }

func appendLine(text []byte, records []record) []byte {
	body := mustJSON(records)
	return append(append(append(append(text, checksum(body)...), ' '), body...), '\n')
}

func mustJSON(value any) []byte {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err) // values are plain data of this program's own types
	}
	return text
}

func (j *Journal) setLocked(r record) (changed bool) {
	table := j.tables[r.Table]
	if bytes.Equal(table[r.Key], r.Value) {
		return false
	}
	if r.Value == nil {
		delete(table, r.Key)
	} else if table == nil {
		j.tables[r.Table] = map[string]json.RawMessage{r.Key: r.Value}
	} else {
		table[r.Key] = r.Value
	}
	return true
}

// Table returns a copy of a table.
func (j *Journal) Table(name string) map[string]json.RawMessage {
	j.mu.Lock()
	defer j.mu.Unlock()
	return maps.Clone(j.tables[name])
}

// Get reads one value, and reports whether there is one.
func (j *Journal) Get(table, key string, into any) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return json.Unmarshal(j.tables[table][key], into) == nil
}

// Write makes edits, all or none of which survive a crash. It does not wait for the disk: a
// machine that goes down takes FRR's config with it.
func (j *Journal) Write(edits ...Edit) {
	j.mu.Lock()
	defer j.mu.Unlock()
	var records []record
	for _, edit := range edits {
		r := record{Table: edit.Table, Key: edit.Key}
		if edit.Value != nil {
			r.Value = mustJSON(edit.Value)
		}
		if j.setLocked(r) {
			records = append(records, r)
		}
	}
	if len(records) == 0 {
		return
	}
	if j.file != nil {
		n, err := j.file.Write(appendLine(nil, records))
		j.size += int64(n)
		if err != nil {
			j.closeFileLocked(err)
		}
	}
	if j.file == nil && !j.flagged {
		j.flagged = os.WriteFile(j.flagPath, nil, 0o600) == nil
	}
}

// Touch records that the program is alive. It also writes the file anew if that has grown
// large, could not be written, or was changed by someone else.
func (j *Journal) Touch() {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.file == nil || j.size > 2*j.compactSize+maxGrowth || !j.intactLocked() {
		j.rewriteLocked()
	} else if now := time.Now(); os.Chtimes(j.path, now, now) != nil {
		j.rewriteLocked()
	}
}

func (j *Journal) intactLocked() bool {
	named, err := os.Stat(j.path)
	open, openErr := j.file.Stat()
	return err == nil && openErr == nil && os.SameFile(named, open) && named.Size() == j.size
}

func (j *Journal) rewriteLocked() {
	j.closeFileLocked(nil)
	text := fmt.Appendf(nil, "%s%d\n", header, formatVersion)
	// Tables come in the order of their names, so a caller can put what matters most first.
	for _, name := range slices.Sorted(maps.Keys(j.tables)) {
		for keys := range slices.Chunk(slices.Sorted(maps.Keys(j.tables[name])), 100) {
			records := make([]record, len(keys))
			for i, key := range keys {
				records[i] = record{name, key, j.tables[name][key]}
			}
			text = appendLine(text, records)
		}
	}
	err := os.MkdirAll(filepath.Dir(j.path), 0o700)
	if err == nil {
		err = textfile.Write(j.path, text)
	}
	if err == nil {
		j.file, err = os.OpenFile(j.path, os.O_WRONLY|os.O_APPEND, 0)
	}
	if err == nil {
		markLive(j.file)
	}
	if err == nil && j.flagged {
		_ = os.Remove(j.flagPath) // if it stays, the next run only trusts the file less
		j.flagged = false
	}
	j.size, j.compactSize, j.failure = int64(len(text)), int64(len(text)), err
}

// closeFileLocked also records the failure that caused it, if any.
func (j *Journal) closeFileLocked(err error) {
	if j.file != nil {
		_ = j.file.Close()
	}
	j.file, j.failure = nil, err
}

// Err says why the file cannot be written, or is nil.
func (j *Journal) Err() error {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.failure
}

// Close makes a last Touch. The journal must not be used afterwards.
func (j *Journal) Close() {
	j.Touch()
	j.mu.Lock()
	defer j.mu.Unlock()
	j.closeFileLocked(j.failure)
}
