package testkit

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"
)

// RetrieveError requires one in err's chain, and returns it.
func RetrieveError(t *testing.T, err error) *oauth2.RetrieveError {
	t.Helper()
	var re *oauth2.RetrieveError
	require.ErrorAs(t, err, &re)
	return re
}

// A LogBook collects log lines, without their times.
type LogBook struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (b *LogBook) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.Write(p)
}

func (b *LogBook) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.String()
}

// Logger writes to the book, at every level.
func (b *LogBook) Logger() *slog.Logger {
	return slog.New(slog.NewTextHandler(b, &slog.HandlerOptions{
		Level: slog.LevelDebug,
		ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
			if a.Key == slog.TimeKey {
				return slog.Attr{}
			}
			return a
		},
	}))
}

// Printed returns v as fmt and slog show it, in every usual way.
func Printed[T any](v T) string {
	var b bytes.Buffer
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%d"} {
		fmt.Fprintf(&b, verb+"\n", v)
	}
	slog.New(slog.NewTextHandler(&b, nil)).Info("text", "v", v)
	slog.New(slog.NewJSONHandler(&b, nil)).Info("json", "v", v)
	return b.String()
}

// RequireHidden fails if text holds any eight characters in a row of secret.
func RequireHidden(t *testing.T, text, secret string) {
	t.Helper()
	for i := 0; i+8 <= len(secret); i++ {
		require.NotContains(t, text, secret[i:i+8])
	}
}

// Exposed returns all that a program can show of err.
func Exposed(err error) string {
	text := Printed(err)
	if re, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		text += Printed(re) + Printed(*re.Response) + string(re.Body) + re.ErrorCode + re.ErrorDescription + re.ErrorURI
	}
	return text
}

// InUTF16 returns ASCII text as Windows saves it, with a byte-order mark.
func InUTF16(ascii string) string {
	return "\xff\xfe" + strings.Join(strings.Split(ascii, ""), "\x00") + "\x00"
}
