package reload

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
)

// logFile is where frr-reload.py logs a reload, and so where people look.
const logFile = "/var/log/frr/frr-reload.log"

// Levels has the names that --log-level takes.
var Levels = map[string]slog.Level{
	"debug": slog.LevelDebug, "info": slog.LevelInfo, "warning": slog.LevelWarn,
	"error": slog.LevelError, "critical": slog.LevelError + 4,
}

// NewLog returns a log that goes to the console. With toFile it goes to FRR's reload log instead,
// if that can be written, and the console gets only warnings and errors.
func NewLog(level slog.Level, console io.Writer, toFile bool) (log *slog.Logger, closeLog func()) {
	if !toFile {
		return slog.New(lineHandler{console, level}), func() {}
	}
	urgent := lineHandler{console, max(level, slog.LevelWarn)}
	file, err := os.OpenFile(logFile, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return slog.New(urgent), func() {}
	}
	return slog.New(slog.NewMultiHandler(urgent, lineHandler{file, level})), func() { _ = file.Close() }
}

// lineHandler writes records in frr-reload.py's layout.
type lineHandler struct {
	out   io.Writer
	level slog.Level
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
	_, err := fmt.Fprintf(h.out, "%s %5s: %s\n", record.Time.Format("2006-01-02 15:04:05,000"), level, text)
	return err
}
