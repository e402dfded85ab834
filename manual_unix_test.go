//go:build unix

package dtauth_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// runShell runs a script with no DT_ variables but the fake's token URL and those given.
func runShell(t *testing.T, dt *dtauthtest.Server, script string, variables ...string) string {
	t.Helper()
	fake, _, _ := strings.Cut(dt.ReportURL, "/api/")
	cmd := exec.CommandContext(t.Context(), "sh", "-c", script)
	cmd.Env = append(os.Environ(),
		"DT_CLIENT_ID=", "DT_CLIENT_SECRET=", "DT_CLIENT_ID_FILE=", "DT_CLIENT_SECRET_FILE=", "DT_TOKEN_URL="+dt.TokenURL,
		"HTTPS_PROXY="+fake, "https_proxy="+fake, "NO_PROXY=127.0.0.1", "no_proxy=127.0.0.1", // so that a stray URL cannot leave loopback
	)
	cmd.Env = append(cmd.Env, variables...)
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, string(out))
	return string(out)
}

func TestManualCurlOrdersWhereTheTokenCameFrom(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("curl"); err != nil {
		t.Skip("needs curl")
	}
	dt := dtauthtest.NewServer()
	defer dt.Close()
	script, cfg := testkit.Blocks(t, "docs/reports.md", "sh")[0], dt.Config()
	out := runShell(t, dt, script, "DT_CLIENT_ID="+cfg.ClientID, "DT_CLIENT_SECRET="+cfg.ClientSecret)
	assert.Contains(t, out, `{"url":"http://`)
	assert.Equal(t, dtauthtest.Counts{Token: 1, Report: 1}, dt.Counts())
}

func TestManualCrontabSavesADatedFileInSilence(t *testing.T) {
	t.Parallel()
	dt, dir := dtauthtest.NewServer(), t.TempDir()
	defer dt.Close()
	dt.SetReportDelay(0)
	build(t, "./examples/report", filepath.Join(dir, "report"))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "id"), []byte(dt.Config().ClientID), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "secret"), []byte(dt.Config().ClientSecret), 0o600))

	inDir := strings.NewReplacer("/etc/dt", dir, "/usr/local/bin", dir, "/var/lib/dt", dir)
	lines := strings.Split(strings.TrimSpace(inDir.Replace(testkit.Blocks(t, "docs/downloader.md", "crontab")[0])), "\n")
	variables, entry := lines[:len(lines)-1], lines[len(lines)-1]
	command := strings.SplitN(entry, " ", 6)[5] // after the five fields of the time
	require.NotRegexp(t, `[^\\]%`, command, "cron ends a command at a bare %")

	assert.Empty(t, runShell(t, dt, strings.ReplaceAll(command, `\%`, "%"), variables...))
	saved, err := filepath.Glob(filepath.Join(dir, "fetched-????-??-??.csv"))
	require.NoError(t, err)
	require.Len(t, saved, 1)
	assert.Contains(t, testkit.Text(t, saved[0]), "GERMANY")
}
