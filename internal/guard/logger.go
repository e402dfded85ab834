package guard

import (
	"context"
	"log/slog"
	"runtime"
	"time"
)

// maxLogWait is how long a handler can hold up a token.
const maxLogWait = 5 * time.Second

// A Logger writes to the user's logger. A line that its handler fails on is
// lost, and nothing else. The zero Logger is silent.
type Logger struct{ handler slog.Handler }

// NewLogger takes a nil or zero logger as silence.
func NewLogger(l *slog.Logger) Logger {
	if l == nil {
		return Logger{}
	}
	return Logger{l.Handler()}
}

// Enabled saves the cost of Log on a request's path. It is for the caller's
// own goroutine only, as it does not guard against runtime.Goexit.
func (l Logger) Enabled(ctx context.Context, level slog.Level) bool {
	defer func() { _ = recover() }()
	return l.handler != nil && l.handler.Enabled(ctx, level)
}

// Log writes a line and waits for it, so that a program which exits as soon as
// it has its token or its error loses none.
func (l Logger) Log(ctx context.Context, level slog.Level, msg string, attrs ...slog.Attr) {
	if l.handler == nil {
		return
	}
	var caller [1]uintptr
	runtime.Callers(2, caller[:])
	record := slog.NewRecord(time.Now(), level, "dtauth: "+msg, caller[0])
	record.AddAttrs(attrs...)

	wait, cancel := context.WithTimeout(context.Background(), maxLogWait)
	defer cancel()
	_ = Call(wait, func() error {
		if !l.handler.Enabled(ctx, level) {
			return nil
		}
		return l.handler.Handle(ctx, record)
	})
}
