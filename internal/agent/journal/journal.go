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
	"io"
	"io/fs"
	"iter"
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

// A Journal is safe for concurrent use.
type Journal struct {
	path, flagPath string

	mu     sync.Mutex
	tables map[string]*table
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

// Open reads the file, and mends it if need be. Only a file of a newer format is an error, since going on
// would destroy it. While the file cannot be written, an empty file at flagPath records that it is
// out of date. So flagPath should be on another file system.
func Open(path, flagPath string) (*Journal, Recall, error) {
	j := &Journal{path: path, flagPath: flagPath, tables: map[string]*table{}}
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
	if recall.Incomplete || !j.resumeLocked() {
		j.rewriteLocked()
	}
	if recall.Usable {
		// A crash before the first Touch must not make the absence look shorter.
		_ = os.Chtimes(path, recall.LastAlive, recall.LastAlive)
	}
	return j, recall, nil
}

// resumeLocked opens the file that was read for more lines, if it is as a rewrite would leave it but for its size.
func (j *Journal) resumeLocked() bool {
	info, err := os.Lstat(j.path)
	if err != nil || info.Mode() != 0o600 {
		return false
	}
	j.file, err = os.OpenFile(j.path, os.O_RDWR|os.O_APPEND, 0)
	if err != nil {
		return false
	}
	last := make([]byte, 1)
	_, _ = j.file.ReadAt(last, info.Size()-1)
	if last[0] != '\n' {
		return false
	}
	markLive(j.file)
	j.size = info.Size()
	for name, t := range j.tables {
		for key, value := range t.recent {
			j.compactSize += int64(record{name, key, value}.size())
		}
	}
	return true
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
		records, ok := parseLine(line)
		if !ok {
			return lines, errors.New("damaged from here on")
		}
		for _, r := range records {
			j.tableLocked(r.Table).set(r.Key, r.Value)
		}
	}
}

func (j *Journal) tableLocked(name string) *table {
	if j.tables[name] == nil {
		j.tables[name] = &table{recent: map[string]json.RawMessage{}}
	}
	return j.tables[name]
}

// Table returns a copy of a table.
func (j *Journal) Table(name string) map[string]json.RawMessage {
	j.mu.Lock()
	defer j.mu.Unlock()
	t := j.tableLocked(name)
	if t.packedRows == 0 {
		return maps.Clone(t.recent)
	}
	return maps.Collect(t.all())
}

// HandOver yields a table to a caller that keeps it in a form of its own from now on. The journal
// then saves memory on it: Get does not work there, and a Write may be stored although it changes nothing.
func (j *Journal) HandOver(name string) iter.Seq2[string, json.RawMessage] {
	j.mu.Lock()
	defer j.mu.Unlock()
	t := j.tableLocked(name)
	t.packs = j.path != "" // a copy from ReadLive is soon dropped
	t.packIfDue()
	copied := *t
	copied.recent = maps.Clone(t.recent)
	return copied.all()
}

// Get reads one value, and reports whether there is one.
func (j *Journal) Get(table, key string, into any) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return json.Unmarshal(j.tableLocked(table).recent[key], into) == nil
}

// Write makes edits, all or none of which survive a crash. It does not wait for the disk: a
// machine that goes down takes FRR's config with it.
func (j *Journal) Write(edits ...Edit) {
	j.mu.Lock()
	defer j.mu.Unlock()
	records := make([]record, 0, len(edits))
	for _, edit := range edits {
		r := record{Table: edit.Table, Key: edit.Key}
		if edit.Value != nil {
			r.Value = must(json.Marshal(edit.Value))
		}
		if j.tableLocked(r.Table).set(r.Key, r.Value) {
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
	for _, t := range j.tables {
		t.packIfDue()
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

// linesLocked yields the lines of a compact file, each of which is valid until the next. It counts them in j.size.
func (j *Journal) linesLocked(yield func([]byte) bool) {
	const perLine = 100
	line := fmt.Appendf(nil, "%s%d\n", header, formatVersion)
	j.size = int64(len(line))
	if !yield(line) {
		return
	}
	var records []record
	flush := func() bool {
		line, records = appendLine(line[:0], records), records[:0]
		j.size += int64(len(line))
		return yield(line)
	}
	// Tables come in the order of their names, so a caller can put what matters most first.
	for _, name := range slices.Sorted(maps.Keys(j.tables)) {
		for key, value := range j.tables[name].all() {
			records = append(records, record{name, key, value})
			if len(records) == perLine && !flush() {
				return
			}
		}
		if len(records) > 0 && !flush() {
			return
		}
	}
}

func (j *Journal) rewriteLocked() {
	j.closeFileLocked(nil)
	err := os.MkdirAll(filepath.Dir(j.path), 0o700)
	if err == nil {
		err = textfile.WriteParts(j.path, j.linesLocked)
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
	j.compactSize, j.failure = j.size, err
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
