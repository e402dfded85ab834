package main

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These show what the program does when it gets no token.

// failTokensUntil makes the token endpoint answer 500 until it has had so many requests.
func failTokensUntil(t *testing.T, dt *dtauthtest.Server, requests int) {
	t.Helper()
	dt.FailTokens(500)
	go func() {
		defer dt.FailTokens(0)
		for dt.Counts().Token < requests && t.Context().Err() == nil {
			time.Sleep(10 * time.Millisecond)
		}
	}()
}

func TestProgramOutlastsATokenOutageInSilence(t *testing.T) {
	const givesUpByDefault = 4
	dt, _ := newDT(t)
	url := newURL(t)
	cmd := command(t, dt, url, build(t, nil))
	failTokensUntil(t, dt, givesUpByDefault+1)

	succeedsInSilence(t, cmd)
	assert.Greater(t, dt.Counts().Token, givesUpByDefault)
	assert.Equal(t, 1, dt.Counts().Report)
	assert.Len(t, selected(t, open(t, url), "SELECT CAST(day AS TEXT), 1 FROM revenue"), 7)
}

func TestProgramIsSilentIntoAFile(t *testing.T) {
	dt, _ := newDT(t)
	logPath := filepath.Join(t.TempDir(), "load.log")
	logFile, err := os.Create(logPath)
	require.NoError(t, err)
	defer logFile.Close()
	cmd := command(t, dt, newURL(t), build(t, nil))
	cmd.Stdout, cmd.Stderr = logFile, logFile

	require.NoError(t, cmd.Run())
	assert.Empty(t, testkit.Text(t, logPath))
}

func TestProgramFailsAtOnceOnWrongKeys(t *testing.T) {
	dt, _ := newDT(t)
	cmd := command(t, dt, newURL(t), build(t, nil))
	dt.RotateKeys()

	exitCode, printed := outcome(t, cmd)
	assert.Equal(t, 1, exitCode)
	assert.Contains(t, printed, "nothing was ordered: dtauth: token endpoint answered 400 invalid_client")
	assert.Equal(t, dtauthtest.Counts{Token: 1}, dt.Counts())
}

func TestWaitForATokenLastsAsLongAsThePageSays(t *testing.T) {
	require.Contains(t, testkit.Text(t, "README.md"), "waits for up to 15 minutes")
	for outage, want := range map[time.Duration]error{14 * time.Minute: nil, time.Hour: dtauth.ErrInternalServer} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			client := newClient(testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
				switch {
				case time.Since(start) < outage:
					return testkit.DTFault(r)
				case strings.HasSuffix(r.URL.Path, "/token"):
					return testkit.Good(r)
				}
				return testkit.Answer(200, `{"url":"https://files.example.com/r.csv"}`)(r)
			})))
			_, err := client.Order(t.Context(), revenue.query(monday, sunday))
			require.ErrorIs(t, err, want)
			assert.LessOrEqual(t, time.Since(start), 15*time.Minute)
		})
	}
}
