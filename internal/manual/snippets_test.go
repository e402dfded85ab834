package manual_test

import (
	"fmt"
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

func build(t *testing.T, source, binary string) {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), "go", "build", "-o", binary, source).CombinedOutput()
	require.NoError(t, err, string(out))
}

// compile builds a program from its text, and returns the binary's path.
func compile(t *testing.T, program string) string {
	t.Helper()
	source, binary := filepath.Join(t.TempDir(), "main.go"), filepath.Join(t.TempDir(), "main.exe")
	require.NoError(t, os.WriteFile(source, []byte(program), 0o600))
	build(t, source, binary)
	return binary
}

// runAgainst compiles a program with the fake's address in place of DT's, and
// runs it with the fake's keys.
func runAgainst(t *testing.T, dt *dtauthtest.Server, program string) string {
	t.Helper()
	fake, _, _ := strings.Cut(dt.ReportURL, "/api/")
	binary := compile(t, strings.ReplaceAll(program, "https://reporting.fyber.com", fake))

	cmd, cfg := exec.CommandContext(t.Context(), binary), dt.Config()
	cmd.Env = []string{"HTTPS_PROXY=" + fake} // so that a stray URL cannot leave loopback
	for _, prefix := range []string{"DT", "ACME", "GLOBEX"} {
		cmd.Env = append(cmd.Env, prefix+"_CLIENT_ID="+cfg.ClientID, prefix+"_CLIENT_SECRET="+cfg.ClientSecret, prefix+"_TOKEN_URL="+cfg.TokenURL)
	}
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, string(out))
	return string(out)
}

func TestREADMEProgramOrdersAReport(t *testing.T) {
	t.Parallel()
	dt := dtauthtest.NewServer()
	defer dt.Close()
	assert.Regexp(t, `^\{"url":"http://.*\.csv\?.*"\}\n$`, runAgainst(t, dt, testkit.Blocks(t, root+"README.md", "go")[0]))
	assert.Equal(t, dtauthtest.Counts{Token: 1, Report: 1}, dt.Counts())
}

func TestManualTestFilePasses(t *testing.T) {
	t.Parallel()
	source := filepath.Join(t.TempDir(), "clicks_test.go")
	require.NoError(t, os.WriteFile(source, []byte(testkit.Blocks(t, root+"docs/testing.md", "go")[0]), 0o600))
	out, err := exec.CommandContext(t.Context(), "go", "test", "-v", source).CombinedOutput()
	require.NoError(t, err, string(out))
	assert.Contains(t, string(out), "--- PASS: TestClicks")
}

// stage supplies what the manual's snippets take for granted.
const stage = `package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtreport"
)

var (
	ctx      = context.Background()
	cfg, err = dtauth.ConfigFromEnv()
	source   = cfg.TokenSource(ctx)
	resp     = &http.Response{StatusCode: 403, Request: &http.Request{}}
)

func main() {
`

func TestManualSnippetsRun(t *testing.T) {
	t.Parallel()
	program := stage
	for _, page := range pages(t, "docs/*.md", "README.md") {
		for _, block := range testkit.Blocks(t, page, "go") {
			hasItsOwnTest := strings.HasPrefix(block, "package ") || filepath.Base(page) == "management.md"
			if !hasItsOwnTest {
				program += fmt.Sprintf("func(cfg dtauth.Config, client *http.Client) { // %s\n%s}(cfg, &http.Client{})\n", page, block)
			}
		}
	}
	dt := dtauthtest.NewServer()
	defer dt.Close()
	assert.Regexp(t, `^(\d{4}-\d\d-\d\d [\d.]+\n){7}$`, runAgainst(t, dt, program+"}\n"))
}
