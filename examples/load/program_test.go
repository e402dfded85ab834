package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtauthtest"
)

// This file builds and runs the real program for the other tests.

// build compiles the program with some of its files replaced, and returns its path.
func build(tb testing.TB, replaced map[string]string) string {
	tb.Helper()
	dir := tb.TempDir()
	overlay := map[string]string{}
	for name, text := range replaced {
		overlay[name] = filepath.Join(dir, name)
		require.NoError(tb, os.WriteFile(overlay[name], []byte(text), 0o600))
	}
	list, err := json.Marshal(struct{ Replace map[string]string }{overlay})
	require.NoError(tb, err)
	listPath, program := filepath.Join(dir, "overlay.json"), filepath.Join(dir, "load.exe")
	require.NoError(tb, os.WriteFile(listPath, list, 0o600))

	out, err := exec.CommandContext(tb.Context(), "go", "build", "-overlay", listPath, "-o", program, ".").CombinedOutput()
	require.NoError(tb, err, string(out))
	return program
}

// buildWide compiles the program with the wide table for its declaration.
func buildWide(tb testing.TB) string {
	tb.Helper()
	literal := strings.ReplaceAll(fmt.Sprintf("%#v", wide.table), "main.", "")
	return build(tb, map[string]string{"revenue.go": "package main\nimport \"github.com/dtauth/dtauth/dtreport\"\nvar revenue = " + literal})
}

// command returns a command that has the fake's keys and a database, and starts in an
// empty folder.
func command(tb testing.TB, dt *dtauthtest.Server, url, program string, args ...string) *exec.Cmd {
	tb.Helper()
	cmd, cfg := exec.CommandContext(tb.Context(), program, args...), dt.Config()
	cmd.Dir = tb.TempDir()
	cmd.Env = append(os.Environ(),
		"DT_CLIENT_ID="+cfg.ClientID, "DT_CLIENT_SECRET="+cfg.ClientSecret, "DT_CLIENT_ID_FILE=", "DT_CLIENT_SECRET_FILE=",
		"DT_TOKEN_URL="+cfg.TokenURL, "DATABASE_URL="+url)
	return cmd
}

// outcome runs a command, and returns its exit code and all that it printed.
func outcome(tb testing.TB, cmd *exec.Cmd) (exitCode int, printed string) {
	tb.Helper()
	out, err := cmd.CombinedOutput()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		require.NoError(tb, err)
	}
	return cmd.ProcessState.ExitCode(), string(out)
}

// failsSaying checks that the program exits with 1 and prints want. It returns all that was printed.
func failsSaying(tb testing.TB, cmd *exec.Cmd, want string) (printed string) {
	tb.Helper()
	exitCode, printed := outcome(tb, cmd)
	assert.Equal(tb, 1, exitCode)
	assert.Contains(tb, printed, want)
	return printed
}

func succeedsInSilence(tb testing.TB, cmd *exec.Cmd) {
	tb.Helper()
	exitCode, printed := outcome(tb, cmd)
	require.Empty(tb, printed)
	require.Zero(tb, exitCode)
}
