package main

import (
	"context"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These show what the program does when it gets no token, or no file.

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
	url := dbtest.NewURL(t)
	cmd := command(t, dt, url, build(t, nil))
	failTokensUntil(t, dt, givesUpByDefault+1)

	succeedsInSilence(t, cmd)
	assert.Greater(t, dt.Counts().Token, givesUpByDefault)
	assert.Equal(t, 1, dt.Counts().Report)
	assert.Len(t, dbtest.Selected(t, dbtest.Open(t, url), "SELECT CAST(day AS TEXT), 1 FROM revenue"), 7)
}

func TestProgramIsSilentIntoAFile(t *testing.T) {
	dt, _ := newDT(t)
	logPath := filepath.Join(t.TempDir(), "load.log")
	logFile, err := os.Create(logPath)
	require.NoError(t, err)
	defer logFile.Close()
	cmd := command(t, dt, dbtest.NewURL(t), build(t, nil))
	cmd.Stdout, cmd.Stderr = logFile, logFile

	require.NoError(t, cmd.Run())
	assert.Empty(t, testkit.Text(t, logPath))
}

func TestProgramFailsAtOnceOnWrongKeys(t *testing.T) {
	dt, _ := newDT(t)
	cmd := command(t, dt, dbtest.NewURL(t), build(t, nil))
	dt.RotateKeys()

	failsSaying(t, cmd, "nothing was ordered: dtauth: token endpoint answered 400 invalid_client")
	assert.Equal(t, dtauthtest.Counts{Token: 1}, dt.Counts())
}

func TestWaitForATokenLastsAsLongAsThePageSays(t *testing.T) {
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

func TestOnlyTheAnswersThatThePageNamesAreWaitedOut(t *testing.T) {
	const maintenance = "<html><h1>Back soon</h1></html>"
	for name, tc := range map[string]struct {
		endpoint testkit.RoundTripFunc
		waits    bool
	}{
		"unreachable":        {testkit.Fail(&net.OpError{Op: "dial", Err: syscall.ECONNREFUSED}), true},
		"silent":             {testkit.Stall, true},
		"408":                {testkit.Answer(408, maintenance), true},
		"429":                {testkit.Answer(429, maintenance, "Retry-After", "60"), true},
		"503":                {testkit.Answer(503, maintenance), true},
		"a proxy's 403":      {testkit.Fail(errors.New("Forbidden")), true}, // as net/http gives it
		"a proxy's 407":      {testkit.Fail(errors.New("Proxy Authentication Required")), true},
		"200":                {testkit.Answer(200, maintenance), false},
		"404":                {testkit.Answer(404, maintenance), false},
		"a bad certificate":  {testkit.Fail(x509.UnknownAuthorityError{}), false},
		"a long Retry-After": {testkit.Answer(503, maintenance, "Retry-After", "1000"), false},
	} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			_, err := newClient(testkit.ConfigFor(tc.endpoint)).Order(t.Context(), revenue.query(monday, sunday))
			require.Error(t, err, name)
			if tc.waits {
				assert.Greater(t, time.Since(start), 14*time.Minute, name)
			} else {
				assert.Zero(t, time.Since(start), name)
			}
		})
	}
}

func TestBlockedFileHostIsNamedAndWaitedForAsThePageSays(t *testing.T) {
	for namedAfter, host := range map[time.Duration]testkit.RoundTripFunc{0: testkit.Fail(errors.New("Forbidden")), 2 * time.Minute: testkit.Stall} {
		synctest.Test(t, func(t *testing.T) {
			dt, start := inMemory(host), time.Now()
			var named []time.Duration
			dt.client.Progress = func(message string) {
				if strings.Contains(message, "files.example.com") {
					named = append(named, time.Since(start))
				}
			}
			require.ErrorIs(t, plain.load(t.Context(), dt.client, dbtest.NewDatabase(t), week), context.DeadlineExceeded)
			assert.Equal(t, time.Hour, time.Since(start))
			require.NotEmpty(t, named)
			assert.Equal(t, namedAfter, named[0])
		})
	}
}
