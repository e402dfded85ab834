//go:build unix

package manual_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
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
	cmd.Dir = root
	cmd.Env = append(os.Environ(),
		"DT_CLIENT_ID=", "DT_CLIENT_SECRET=", "DT_CLIENT_ID_FILE=", "DT_CLIENT_SECRET_FILE=", "DT_TOKEN_URL="+dt.TokenURL,
		"HTTPS_PROXY="+fake, "https_proxy="+fake, "NO_PROXY=127.0.0.1", "no_proxy=127.0.0.1", // so that a stray URL cannot leave loopback
	)
	cmd.Env = append(cmd.Env, variables...)
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, string(out))
	return string(out)
}

func needCurl(t *testing.T) {
	t.Helper()
	if _, err := exec.LookPath("curl"); err != nil {
		t.Skip("needs curl")
	}
}

func TestManualCurlOrdersWhereTheTokenCameFrom(t *testing.T) {
	t.Parallel()
	needCurl(t)
	dt := dtauthtest.NewServer()
	defer dt.Close()
	script, cfg := testkit.Blocks(t, root+"docs/reports.md", "sh")[0], dt.Config()
	out := runShell(t, dt, script, "DT_CLIENT_ID="+cfg.ClientID, "DT_CLIENT_SECRET="+cfg.ClientSecret)
	assert.Contains(t, out, `{"url":"http://`)
	assert.Equal(t, dtauthtest.Counts{Token: 1, Report: 1}, dt.Counts())

	var reply struct{ URL string }
	require.NoError(t, json.Unmarshal([]byte(out), &reply))
	status, saved, _ := fetchReport(t, dt, reply.URL)
	assert.Equal(t, "0", status)
	assert.Regexp(t, `^Date,Revenue \(USD\)\n(2026-12-0\d,[\d.]+\n){7}$`, saved)
}

// fetchReport calls the manual's function, with no pauses, beside an old report.csv. It
// returns the function's status, and what that file and any report.part then hold.
func fetchReport(t *testing.T, dt *dtauthtest.Server, url string) (status, saved, part string) {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "report.csv"), []byte("old"), 0o600))
	script := testkit.Blocks(t, root+"docs/reports.md", "sh")[1] + `sleep() { :; }; cd "$dir" && fetch_report "$url" 2>/dev/null; printf %s $?`
	status = runShell(t, dt, script, "dir="+dir, "url="+url)
	left, _ := os.ReadFile(filepath.Join(dir, "report.part"))
	return status, testkit.Text(t, filepath.Join(dir, "report.csv")), string(left)
}

func TestManualCurlEndsWithTheReportAndNothingElse(t *testing.T) {
	t.Parallel()
	needCurl(t)
	dt := dtauthtest.NewServer()
	defer dt.Close()

	const report, query = "Date,Revenue (USD)\n2026-12-01,900.25\n", "a=b%2F&signature=c"
	const markedAndQuoted = "\ufeff\"Revenue (USD)\",\"Date\"\n900.25,2026-12-01\n"
	answer := func(status int, body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(status)
			_, _ = io.WriteString(w, body)
		}
	}
	notReports := []http.HandlerFunc{
		answer(404, "<Error><Code>NoSuchKey</Code></Error>"),
		answer(403, "<Error><Code>AccessDenied</Code></Error>"),
		answer(500, "No Revenue (USD) today"),
		answer(202, "pending"),
		answer(200, "\r\n"),
		answer(200, "<html>Blocked</html>"),
		answer(200, "Unknown metric Revenue (USD)"),
		answer(200, "Sorry,Revenue (USD) is not ready\n"),
		answer(200, `{"error":"Revenue (USD)"}`),
		answer(500, report),
		testkit.DropAfter(len(report)-4, testkit.FileHost(report)),
		answer(200, ""), // which must not leave the cut-off file to be taken
		testkit.DropAfter(len(report)-4, testkit.FileHost(report)),
		answer(204, ""),
	}
	for name, tc := range map[string]struct {
		last                http.HandlerFunc
		status, saved, part string
	}{
		"it comes":                 {testkit.FileHost(report), "0", report, ""},
		"it has CRLF":              {testkit.FileHost(strings.ReplaceAll(report, "\n", "\r\n")), "0", report, ""},
		"it has a mark and quotes": {testkit.FileHost(markedAndQuoted), "0", markedAndQuoted, ""},
		"it never comes":           {notReports[0], "1", "old", "<Error><Code>NoSuchKey</Code></Error>"},
	} {
		var polls atomic.Int32
		steps := append(slices.Clone(notReports), tc.last)
		files := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			assert.Equal(t, query, r.URL.RawQuery)
			steps[min(int(polls.Add(1)), len(steps))-1](w, r)
		}))
		status, saved, part := fetchReport(t, dt, files.URL+"/r.csv?"+query)
		files.Close()
		assert.Equal(t, tc.status, status, name)
		assert.Equal(t, tc.saved, saved, name)
		assert.Equal(t, tc.part, part, name)
	}
}

func TestManualCrontabSavesADatedFileInSilence(t *testing.T) {
	t.Parallel()
	dt, dir := dtauthtest.NewServer(), t.TempDir()
	defer dt.Close()
	dt.SetReportDelay(0)
	build(t, root+"examples/report", filepath.Join(dir, "report"))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "id"), []byte(dt.Config().ClientID), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "secret"), []byte(dt.Config().ClientSecret), 0o600))

	inDir := strings.NewReplacer("/etc/dt", dir, "/usr/local/bin", dir, "/var/lib/dt", dir)
	lines := strings.Split(strings.TrimSpace(inDir.Replace(testkit.Blocks(t, root+"examples/report/README.md", "crontab")[0])), "\n")
	variables, entry := lines[:len(lines)-1], lines[len(lines)-1]
	command := strings.SplitN(entry, " ", 6)[5] // after the five fields of the time
	require.NotRegexp(t, `[^\\]%`, command, "cron ends a command at a bare %")

	assert.Empty(t, runShell(t, dt, strings.ReplaceAll(command, `\%`, "%"), variables...))
	saved, err := filepath.Glob(filepath.Join(dir, "fetched-????-??-??-??????.csv"))
	require.NoError(t, err)
	require.Len(t, saved, 1)
	assert.Contains(t, testkit.Text(t, saved[0]), "GERMANY")
}
