//go:build unix

package keys_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

// substitution does what the shell does for <(command).
func substitution(t *testing.T, output string) string {
	t.Helper()
	r, w, err := os.Pipe()
	require.NoError(t, err)
	t.Cleanup(func() { _ = r.Close() })
	go func() {
		defer w.Close()
		_, _ = w.WriteString(output)
	}()
	return fmt.Sprint("/dev/fd/", r.Fd())
}

func namedPipe(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, exec.CommandContext(t.Context(), "mkfifo", path).Run())
	return path
}

func TestPipeIsReadOnceAndKept(t *testing.T) {
	named := namedPipe(t)
	go func() { assert.NoError(t, os.WriteFile(named, []byte(testkit.Secret), 0o600)) }()
	for _, pipe := range []string{substitution(t, "\ufeff"+testkit.Secret+"\r\n"), named} {
		idFile := keyFile(t, "first")
		cfg, err := fromEnv(t, env{"DT_CLIENT_ID_FILE": idFile, "DT_CLIENT_SECRET_FILE": pipe})
		require.NoError(t, err)
		assert.Equal(t, [2]string{"first", testkit.Secret}, sentKeys(t, cfg))
		require.NoError(t, os.WriteFile(idFile, []byte("second"), 0o600))
		assert.Equal(t, [2]string{"second", testkit.Secret}, sentKeys(t, cfg))
	}
}

func TestBadPipes(t *testing.T) {
	const name = "the pipe in DT_CLIENT_SECRET_FILE"
	unused := namedPipe(t)
	for want, path := range map[string]string{
		name + " is empty":                             substitution(t, ""),
		name + ": it is over 64 KiB":                   substitution(t, strings.Repeat("x", 1<<20)),
		name + ": it is a pipe that nothing writes to": unused,
		"not a regular file":                           os.DevNull,
	} {
		_, err := fromEnv(t, env{"DT_CLIENT_ID": testkit.ID, "DT_CLIENT_SECRET_FILE": path})
		require.ErrorIs(t, err, dtauth.ErrInvalidConfig)
		require.ErrorContains(t, err, want)
	}
	require.NoError(t, os.WriteFile(unused, nil, 0o600)) // ends the open that was left behind
}
