package reload

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"log/syslog"
	"os"
	"path/filepath"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
)

// DefaultLogFile is where frr-reload.py logs a reload, and so where people look.
const DefaultLogFile = "/var/log/frr/frr-reload.log"

// Levels has the names that --log-level takes.
var Levels = map[string]slog.Level{
	"debug": slog.LevelDebug, "info": slog.LevelInfo, "warning": slog.LevelWarn,
	"error": slog.LevelError, "critical": slog.LevelError + 4,
}

// LogOptions say where and how a run logs.
type LogOptions struct {
	Level   slog.Level
	Console io.Writer
	// File, if set and if it can be written, gets the log. The console then gets only warnings and errors.
	File string
	// Logfmt gives each record as keys and values.
	Logfmt bool
}

// ConsoleLog returns a log in frr-reload.py's layout.
func ConsoleLog(level slog.Level, console io.Writer) *slog.Logger {
	return slog.New(lineHandler{console, level, false})
}

// NewLog returns the log of a run.
func NewLog(o LogOptions) (log *slog.Logger, closeLog func()) {
	if o.File == "" {
		return slog.New(lineHandler{o.Console, o.Level, o.Logfmt}), func() {}
	}
	urgent := lineHandler{o.Console, max(o.Level, slog.LevelWarn), o.Logfmt}
	_ = os.MkdirAll(filepath.Dir(o.File), 0o755) // opening the file tells if that failed
	file, err := os.OpenFile(o.File, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		log = slog.New(urgent)
		if o.File != DefaultLogFile {
			log.Warn("going on without the log file", "error", err)
		}
		return log, func() {}
	}
	return slog.New(slog.NewMultiHandler(urgent, lineHandler{file, o.Level, o.Logfmt})), func() { _ = file.Close() }
}

// TellSyslog reports a failed reload to the journal or to syslog, since FRR's init script exits 0 whatever we do.
func TellSyslog(file string, failure error) {
	const priority, tag = syslog.LOG_DAEMON | syslog.LOG_ERR, "novaroute"
	writer, err := syslog.Dial("unixgram", "/run/systemd/journal/dev-log", priority, tag)
	if err != nil {
		if writer, err = syslog.New(priority, tag); err != nil {
			return
		}
	}
	defer writer.Close()
	for line := range strings.Lines(frrconf.Mask(fmt.Sprintf("reloading %s failed: %v", file, failure))) {
		_ = writer.Err(line)
	}
}

// lineHandler writes records in frr-reload.py's layouts.
type lineHandler struct {
	out    io.Writer
	level  slog.Level
	logfmt bool
}

func (h lineHandler) Enabled(_ context.Context, level slog.Level) bool { return level >= h.level }
func (h lineHandler) WithAttrs([]slog.Attr) slog.Handler               { return h }
func (h lineHandler) WithGroup(string) slog.Handler                    { return h }

func (h lineHandler) Handle(_ context.Context, record slog.Record) error {
	text := strings.TrimSuffix(record.Message, "\n")
	record.Attrs(func(attr slog.Attr) bool {
		text += ": " + attr.Value.String()
		return true
	})
	level := strings.Replace(min(record.Level, slog.LevelError).String(), "WARN", "WARNING", 1)
	if h.logfmt {
		_, err := fmt.Fprintf(h.out, "ts=%s level=%s msg=%q\n", record.Time.Format("2006-01-02T15:04:05-07:00"), level, text)
		return err
	}
	_, err := fmt.Fprintf(h.out, "%s %5s: %s\n", record.Time.Format("2006-01-02 15:04:05,000"), level, text)
	return err
}
