package main

import (
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
)

// TestMain lets the test binary stand in for the program.
func TestMain(m *testing.M) {
	if os.Getenv("BE_THE_PROGRAM") != "" {
		main()
	} else {
		m.Run()
	}
}

func program(t *testing.T, cfg dtauth.Config, args ...string) (code int, stdout, stderr string) {
	t.Helper()
	self, err := os.Executable()
	require.NoError(t, err)
	var out, problems strings.Builder
	cmd := exec.CommandContext(t.Context(), self, args...)
	cmd.Env = []string{
		"BE_THE_PROGRAM=1", "GORACE=atexit_sleep_ms=0", "GOCOVERDIR=" + t.TempDir(),
		"DT_CLIENT_ID=" + cfg.ClientID, "DT_CLIENT_SECRET=" + cfg.ClientSecret, "DT_TOKEN_URL=" + cfg.TokenURL,
	}
	cmd.Stdout, cmd.Stderr = &out, &problems
	_ = cmd.Run() // the exit code tells
	return cmd.ProcessState.ExitCode(), out.String(), problems.String()
}

func TestPrintsAWorkingTokenAlone(t *testing.T) {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	url := dt.Handle("/api", http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	for _, cfg := range []dtauth.Config{dt.Config(), dt.ManagementConfig()} {
		code, stdout, stderr := program(t, cfg)
		require.Zero(t, code, stderr)
		assert.Empty(t, stderr)

		req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
		require.NoError(t, err)
		req.Header.Set("Authorization", "Bearer "+strings.TrimSuffix(stdout, "\n"))
		resp, err := http.DefaultClient.Do(req)
		require.NoError(t, err)
		require.NoError(t, resp.Body.Close())
		assert.Equal(t, http.StatusOK, resp.StatusCode)
	}
	assert.Equal(t, dtauthtest.Counts{Token: 2}, dt.Counts())
}

func TestFailureGivesTheReason(t *testing.T) {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	revoked := dt.Config()
	dt.RotateKeys()
	for want, cfg := range map[string]dtauth.Config{"invalid_client": revoked, "set DT_CLIENT_ID": {TokenURL: dt.TokenURL}} {
		code, stdout, stderr := program(t, cfg)
		assert.Equal(t, 1, code)
		assert.Empty(t, stdout)
		assert.Contains(t, stderr, want)
	}
}

func TestArgumentGetsTheUsageAndNoToken(t *testing.T) {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	for args, want := range map[string]int{"-h": 0, "--help": 0, "help": 2, "-v": 2, "--": 2, "-h more": 2, dt.Config().ClientSecret: 2} {
		code, stdout, stderr := program(t, dt.Config(), strings.Fields(args)...)
		assert.Equal(t, want, code, args)
		assert.Empty(t, stdout)
		assert.Equal(t, usage, stderr)
	}
	assert.Equal(t, dtauthtest.Counts{}, dt.Counts())
}
