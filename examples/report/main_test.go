package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

type result struct {
	code           int
	stdout, stderr string
}

func report(ctx context.Context, args ...string) result {
	var stdout, stderr strings.Builder
	code := run(ctx, args, &stdout, &stderr)
	return result{code, stdout.String(), stderr.String()}
}

func setKeys(t *testing.T, cfg dtauth.Config) {
	t.Helper()
	testkit.ClearEnv(t, "DT_")
	t.Setenv("DT_CLIENT_ID", cfg.ClientID)
	t.Setenv("DT_CLIENT_SECRET", cfg.ClientSecret)
	t.Setenv("DT_TOKEN_URL", cfg.TokenURL)
}

func TestDemo(t *testing.T) {
	setKeys(t, dtauth.Config{})
	r := report(t.Context(), "-demo", "-end=2024-02-29", "-filter=Country=JAPAN")
	assert.Zero(t, r.code, r.stderr)
	assert.Regexp(t, `^Date,Country,Publisher Revenue,Offer Impressions,Offer Clicks\n2024-02-29,JAPAN,[\d.,]+\n$`, r.stdout)
	assert.Contains(t, r.stderr, "sample data")
}

func TestKeysFromTheEnvironment(t *testing.T) {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	setKeys(t, dt.Config())
	r := report(t.Context(), "-end", time.Now().UTC().Format(time.DateOnly))
	assert.Zero(t, r.code, r.stderr)
	assert.Contains(t, r.stdout, "GERMANY")
	assert.Contains(t, r.stderr, "complete only 12 hours after")
	assert.Equal(t, dtauthtest.Counts{Token: 1, Report: 1, Download: 2}, dt.Counts())

	dt.RotateKeys()
	r = report(t.Context())
	assert.Equal(t, exitFailed, r.code)
	assert.Contains(t, r.stderr, "invalid_client")
}

func TestMissingKeysNeverFallBackToTheFake(t *testing.T) {
	setKeys(t, dtauth.Config{})
	r := report(t.Context())
	assert.Equal(t, exitUsage, r.code)
	assert.Empty(t, r.stdout)
	assert.Contains(t, r.stderr, "DT_CLIENT_ID")
	assert.Contains(t, r.stderr, "DT_CLIENT_SECRET")
}

func TestHelp(t *testing.T) {
	r := report(t.Context(), "-h")
	assert.Zero(t, r.code)
	assert.Contains(t, r.stderr, "-report-url URL")
}

// The remaining tests run in simulated time, against an in-memory DT.

const (
	signature = "SIGNATURE-7f3a"
	signedURL = "https://files.example.com/r.csv?X-Amz-Signature=" + signature
	token     = "TOKEN-91c2"
)

const (
	header    = "Date,Country,Publisher Revenue,Offer Impressions,Offer Clicks\n" // for the default flags
	smallCSV  = header + "1999-12-01,JAPAN,1.5,90,7\n"
	anyReport = "a,b,c,d,e,f,g,h,i,j\n" // with -any-header
)

// bigCSV is longer than what poll looks at first, and has bytes that a careless copy would change.
var bigCSV = "\ufeff\r\n" + header + strings.Repeat("2024-01-01,\"a\xff\x00\"\r\n", 10000)

// A step makes the status and body of one answer.
type step func(*http.Request) (int, io.Reader, error)

func say(status int, body string) step {
	return func(*http.Request) (int, io.Reader, error) { return status, strings.NewReader(body), nil }
}

func cutOff(body string) step {
	return func(*http.Request) (int, io.Reader, error) {
		return 200, io.MultiReader(strings.NewReader(body), iotest.ErrReader(io.ErrUnexpectedEOF)), nil
	}
}

func stallAfter(body string) step {
	return func(r *http.Request) (int, io.Reader, error) {
		rest, w := io.Pipe()
		context.AfterFunc(r.Context(), func() { w.CloseWithError(context.Cause(r.Context())) })
		return 200, io.MultiReader(strings.NewReader(body), rest), nil
	}
}

func unreachable(r *http.Request) (int, io.Reader, error) {
	return 0, nil, fmt.Errorf("proxy could not reach %s", r.URL)
}

type memoryDT struct {
	mu     sync.Mutex // for requests that overlap
	token  step
	order  step
	file   []step // the last repeats
	orders []string
	posts  []string // the URL of each token request, and the body of each order
	polls  []time.Time
}

func (dt *memoryDT) RoundTrip(r *http.Request) (*http.Response, error) {
	dt.mu.Lock()
	next := dt.token
	switch {
	case r.Method == http.MethodGet:
		next = dt.file[min(len(dt.polls), len(dt.file)-1)]
		dt.polls = append(dt.polls, time.Now())
	case r.URL.Path != "/auth/v1/token":
		next = dt.order
		dt.orders = append(dt.orders, r.URL.String()+" "+r.Header.Get("Authorization"))
		body, _ := io.ReadAll(r.Body)
		dt.posts = append(dt.posts, string(body))
	default:
		dt.posts = append(dt.posts, r.URL.String())
	}
	dt.mu.Unlock()
	status, body, err := next(r)
	if err != nil {
		return nil, err
	}
	return &http.Response{StatusCode: status, Status: fmt.Sprint(status), Body: io.NopCloser(body), Request: r}, nil
}

// simulate runs test with an in-memory DT whose file host takes the given steps.
func simulate(t *testing.T, file []step, test func(*testing.T, *memoryDT)) {
	t.Helper()
	setKeys(t, dtauth.Config{ClientID: "made-up-id", ClientSecret: "made-up-secret"})
	dt := &memoryDT{token: say(200, `{"accessToken":"`+token+`"}`), order: say(200, `{"url":"`+signedURL+`"}`), file: file}
	original := http.DefaultTransport
	http.DefaultTransport = dt
	defer func() { http.DefaultTransport = original }()
	synctest.Test(t, func(t *testing.T) { test(t, dt) })
}

// oldReport returns the path of an earlier report, alone in its directory.
func oldReport(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.csv")
	require.NoError(t, os.WriteFile(path, []byte("old"), 0o600))
	return path
}

func requireOnlyFile(t *testing.T, path, want string) {
	t.Helper()
	entries, err := os.ReadDir(filepath.Dir(path))
	require.NoError(t, err)
	require.Len(t, entries, 1)
	require.Equal(t, want, contents(t, path))
}

func TestPollingBacksOffAndSurvivesPassingFaults(t *testing.T) {
	simulate(t, []step{
		say(200, ""), say(404, "gone"), say(200, "\ufeff \r\n"), say(503, ""), say(429, ""), unreachable, cutOff("Date,"),
		say(400, "<Error><Code>RequestTimeout</Code></Error>"), stallAfter(""), say(200, bigCSV),
	}, func(t *testing.T, dt *memoryDT) {
		r := report(t.Context())
		require.Zero(t, r.code, r.stderr)
		assert.Equal(t, bigCSV, r.stdout)
		assert.NotContains(t, r.stderr, signature)
		assert.Contains(t, r.stderr, "not ready yet; 3s so far, next try in 4s")
		assert.Equal(t, []string{"https://reporting.fyber.com/api/v1/report?format=csv Bearer " + token}, dt.orders)

		var gaps []float64
		for i := range dt.polls[1:] {
			gaps = append(gaps, dt.polls[i+1].Sub(dt.polls[i]).Seconds())
		}
		assert.Equal(t, []float64{1, 2, 4, 8, 16, 30, 30, 30, 120 + 30}, gaps)
	})
}

func TestDownloadToAFileStartsAgain(t *testing.T) {
	simulate(t, []step{cutOff(bigCSV + bigCSV), stallAfter(bigCSV), say(200, bigCSV)}, func(t *testing.T, _ *memoryDT) {
		path, link := oldReport(t), filepath.Join(t.TempDir(), "latest.csv")
		require.NoError(t, os.Chmod(path, 0o660))
		require.NoError(t, os.Symlink(path, link))

		r := report(t.Context(), "-o", link)
		require.Zero(t, r.code, r.stderr)
		assert.Empty(t, r.stdout)
		requireOnlyFile(t, path, bigCSV)
		info, err := os.Stat(path)
		require.NoError(t, err)
		assert.EqualValues(t, 0o660, info.Mode().Perm())
	})
}

func TestFailureLeavesTheOldFile(t *testing.T) {
	expired := "<Error><Code>AccessDenied</Code><Message>Request has expired</Message><Signature>" + signature + "</Signature></Error>"
	for name, tc := range map[string]struct {
		file      step
		interrupt bool
		code      int
		message   string
	}{
		"never ready":    {say(200, ""), false, exitFailed, "-wait 1m0s ran out (last try: not ready yet). An empty report looks the same as an unfinished one"},
		"always cut off": {cutOff(bigCSV), false, exitFailed, "last try: unexpected EOF"},
		"unreachable":    {unreachable, false, exitFailed, "last try: proxy could not reach"},
		"too slow":       {stallAfter(bigCSV), false, exitFailed, "-wait 1m0s ran out during the download"},
		"refused":        {say(403, expired), false, exitFailed, "downloading the report: the file host answered 403 AccessDenied"},
		"web filter":     {say(200, "<!DOCTYPE html><p>Blocked, sorry"), false, exitFailed, "the answer is not CSV but HTML or XML"},
		"a sentence":     {say(200, "Report is being generated, please try again later"), false, exitFailed, `"Report is being generated, please`},
		"Ctrl-C waiting": {say(200, ""), true, exitInterrupted, "interrupted"},
		"Ctrl-C copying": {stallAfter(bigCSV), true, exitInterrupted, "interrupted"},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, []step{tc.file}, func(t *testing.T, _ *memoryDT) {
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				limit := time.Minute
				if tc.interrupt {
					limit = 10 * time.Second
					time.AfterFunc(limit, cancel)
				}
				path, start := oldReport(t), time.Now()

				r := report(ctx, "-o", path, "-wait=1m")
				assert.Equal(t, tc.code, r.code)
				assert.Contains(t, r.stderr, tc.message)
				assert.NotContains(t, r.stderr, signature)
				assert.LessOrEqual(t, time.Since(start), limit)
				requireOnlyFile(t, path, "old")
			})
		})
	}
}

func TestStandardOutputIsNeverWrittenTwice(t *testing.T) {
	simulate(t, []step{cutOff(bigCSV), say(200, bigCSV)}, func(t *testing.T, _ *memoryDT) {
		r := report(t.Context())
		assert.Equal(t, exitFailed, r.code)
		assert.Equal(t, bigCSV, r.stdout)
		assert.Contains(t, r.stderr, "only part of the report")
	})
}

func TestWriteErrorIsNotRetried(t *testing.T) {
	simulate(t, []step{say(200, bigCSV)}, func(t *testing.T, dt *memoryDT) {
		r, full := io.Pipe()
		r.CloseWithError(errors.New("disk full"))
		var stderr strings.Builder
		assert.Equal(t, exitFailed, run(t.Context(), nil, full, &stderr))
		assert.Contains(t, stderr.String(), "disk full")
		assert.Len(t, dt.polls, 1)
	})
}

func TestMistakesSpendNoReport(t *testing.T) {
	simulate(t, nil, func(t *testing.T, dt *memoryDT) {
		for _, args := range [][]string{
			{"-end=31.12.1999"}, {"-o", t.TempDir()}, {"-o", filepath.Join(t.TempDir(), "missing", "r.csv")},
			{"-o", filepath.Join(oldReport(t), "r.csv")}, {"-report-url=http://example.com/report"},
		} {
			assert.NotZero(t, report(t.Context(), args...).code, args)
		}
		assert.Equal(t, exitUsage, report(t.Context(), "-report-url=http://example.com/report").code)
		assert.Empty(t, dt.orders)
	})
}

func TestOrderReplies(t *testing.T) {
	for _, tc := range []struct {
		order   step
		code    int
		message string
	}{
		{say(200, `{"signed_url":"`+signedURL+`"}`), 0, "done"},
		{say(202, "\ufeff"+`{"signedUrl":"`+signedURL+`"}`), 0, "done"},
		{say(429, "{\"error\":\n\"daily limit reached\"}"), exitFailed, `DT answered 429: {"error": "daily limit reached"}`},
		{say(500, "bad "+token), exitFailed, "DT answered 500: bad [token]"},
		{say(200, `{"link":"`+signedURL+`"}`), exitFailed, `no usable URL: {"link":"https://files.example.com/r.csv?..."}`},
		{say(200, `{"url":"file:///etc/passwd"}`), exitFailed, "no usable URL"},
		{unreachable, exitFailed, "ordering the report from https://other.example.com: proxy could not reach"},
	} {
		simulate(t, []step{say(200, smallCSV)}, func(t *testing.T, dt *memoryDT) {
			dt.order = tc.order
			r := report(t.Context(), "-report-url=https://other.example.com/report")
			assert.Equal(t, tc.code, r.code)
			assert.Contains(t, r.stderr, tc.message)
			assert.Equal(t, []string{"https://other.example.com/report Bearer " + token}, dt.orders)
		})
	}
}

func TestQuietSpeaksOnlyOnFailure(t *testing.T) {
	simulate(t, []step{say(404, ""), say(503, ""), say(200, smallCSV)}, func(t *testing.T, dt *memoryDT) {
		assert.Equal(t, result{0, smallCSV, ""}, report(t.Context(), "-q", "-source=other"))

		dt.order = say(400, "no such source")
		assert.Equal(t, result{exitFailed, "", `report: warning: -source "other" is not known for -api offerwall; sending it all the same
report: ordering the report from https://reporting.fyber.com: DT answered 400: no such source
`}, report(t.Context(), "-q", "-source=other"))
		assert.Contains(t, report(t.Context(), "-q", "-days=0").stderr, "-days 0")
	})
}
