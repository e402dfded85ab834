package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

func s3Error(status int, code, message string) step {
	return say(status, "<Error><Code>"+code+"</Code><Message>"+message+"</Message></Error>")
}

func TestAccessDeniedMeansNotYet(t *testing.T) {
	denied := s3Error(403, "AccessDenied", "Access Denied")
	simulate(t, []step{denied, denied, say(200, testkit.InUTF16("\r\n")), say(200, smallCSV)}, func(t *testing.T, _ *memoryDT) {
		r := report(t.Context())
		assert.Zero(t, r.code, r.stderr)
		assert.Equal(t, smallCSV, r.stdout)
	})
}

func TestAnswersThatEndTheRunAtOnce(t *testing.T) {
	for want, answer := range map[string]step{
		"403 AccessDenied: the signed URL expired": s3Error(403, "AccessDenied", "Request has expired"),
		"400 ExpiredToken: the signed URL expired": s3Error(400, "ExpiredToken", ""),
		"403 SignatureDoesNotMatch":                s3Error(403, "SignatureDoesNotMatch", ""),
		"not CSV":                                  say(200, "<html>"+bigCSV),
	} {
		simulate(t, []step{answer}, func(t *testing.T, dt *memoryDT) {
			r := report(t.Context())
			assert.Equal(t, exitFailed, r.code)
			assert.Empty(t, r.stdout)
			assert.Contains(t, r.stderr, want)
			assert.Len(t, dt.polls, 1)
		})
	}
}

func TestAdviceFollowsTheLastAnswer(t *testing.T) {
	for name, tc := range map[string]struct {
		file       []step
		checkDates bool
	}{
		"not ready":    {[]step{unreachable, say(404, "")}, true},
		"denied":       {[]step{s3Error(403, "AccessDenied", "")}, true},
		"proxy":        {[]step{say(404, ""), unreachable}, false},
		"never answer": {[]step{stallAfter("")}, false},
	} {
		simulate(t, tc.file, func(t *testing.T, _ *memoryDT) {
			r := report(t.Context(), "-q", "-wait=1m")
			assert.Equal(t, exitFailed, r.code)
			assert.Equal(t, tc.checkDates, strings.Contains(r.stderr, "check the dates"), name)
			assert.Contains(t, r.stderr, "A rerun orders again", name)
		})
	}
}

func TestControlCharactersDoNotReachTheTerminal(t *testing.T) {
	const text = "be\x1b[2J\a\b\x7f\u009b\x9b\u202efore"
	broken := func(*http.Request) (int, io.Reader, error) { return 0, nil, errors.New(text + "\r\nreport: done") }
	for _, tc := range []struct{ order, file step }{
		{order: say(400, text)}, {order: say(200, text)}, {order: broken},
		{file: broken}, {file: s3Error(500, "be&#13;&#10;\u009bfore", "")},
	} {
		simulate(t, []step{tc.file}, func(t *testing.T, dt *memoryDT) {
			if tc.order != nil {
				dt.order = tc.order
			}
			r := report(t.Context(), "-wait=2s")
			require.Contains(t, r.stderr, "\ufffdfore")
			assert.NotContains(t, r.stderr, "\nreport: done")
			assert.Equal(t, strings.ToValidUTF8(r.stderr, ""), r.stderr)
			assert.False(t, strings.ContainsFunc(r.stderr, func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }), "%q", r.stderr)
		})
	}
}

func TestStandardOutputGetsTheRestOfACutOffDownload(t *testing.T) {
	files := httptest.NewServer(testkit.DropAfter(len(bigCSV)/2, testkit.FileHost(bigCSV)))
	defer files.Close()
	dt := dtauthtest.NewServer()
	defer dt.Close()
	dt.Handle("/api/v1/report", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintf(w, `{"url":%q}`, files.URL) }))
	setKeys(t, dt.Config())

	r := report(t.Context())
	require.Zero(t, r.code, r.stderr)
	assert.Equal(t, bigCSV, r.stdout)
	assert.Contains(t, r.stderr, "asking for the rest")
}

func TestHostThatStatesNoLengthEndsTheRunAtOnce(t *testing.T) {
	for _, text := range []string{smallCSV, bigCSV} {
		files := testkit.ServeRaw(t, "HTTP/1.1 200 OK\r\n\r\n"+text)
		dt := dtauthtest.NewServer()
		t.Cleanup(dt.Close)
		dt.Handle("/api/v1/report", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintf(w, `{"url":%q}`, files) }))
		setKeys(t, dt.Config())

		path := oldReport(t)
		r := report(t.Context(), "-wait=5s", "-o", path)
		assert.Equal(t, exitFailed, r.code)
		assert.Contains(t, r.stderr, "must send a length or serve ranges")
		assert.NotContains(t, r.stderr, "next try")
		requireOnlyFile(t, path, "old")
	}
}

func TestReportWithNoRowsKeepsAFileThatHasSome(t *testing.T) {
	for _, empty := range []string{header, "\ufeff\r\n" + header + " \r\n\n", strings.TrimSpace(header) + `,"two` + "\n" + `lines"`} {
		for _, raw := range []string{"-raw=false", "-raw"} {
			simulate(t, []step{say(200, empty)}, func(t *testing.T, _ *memoryDT) {
				path := oldReport(t)
				for _, older := range []string{smallCSV, "a\r1"} {
					require.NoError(t, os.WriteFile(path, []byte(older), 0o600))
					r := report(t.Context(), "-q", raw, "-o", linkTo(t, path))
					assert.Equal(t, exitFailed, r.code)
					assert.Regexp(t, "the report has no rows, .* remove the file", r.stderr)
					requireOnlyFile(t, path, older)
				}

				require.NoError(t, os.Remove(path))
				for range 2 { // with no older file, and then with one that has no rows
					assert.Equal(t, result{}, report(t.Context(), "-q", raw, "-o", path))
					requireOnlyFile(t, path, empty)
				}
			})
		}
	}
}

func TestOtherNamesNeedAnyHeader(t *testing.T) {
	const text = "\ufeff\nday,\"land, or sea\",money,views,taps\n1999-12-01,JAPAN,1.5,90,7\n"
	simulate(t, []step{say(200, text)}, func(t *testing.T, dt *memoryDT) {
		path := oldReport(t)
		r := report(t.Context(), "-q", "-o", path)
		assert.Equal(t, exitFailed, r.code)
		assert.Contains(t, r.stderr, "under other names, give -any-header. A rerun")
		assert.NotContains(t, r.stderr, "Resume")
		requireOnlyFile(t, path, "old")

		assert.Equal(t, result{}, report(t.Context(), "-q", "-any-header", "-metrics=a,b,c,c", "-o", path))
		requireOnlyFile(t, path, text)
		assert.Len(t, dt.orders, 2)

		r = report(t.Context(), "-q", "-any-header", "-metrics=a,b,c,d")
		assert.Equal(t, exitFailed, r.code)
		assert.Contains(t, r.stderr, "wants 6 or more columns, and its first record has 5")
		assert.Empty(t, r.stdout)
	})
}

func TestMessageNeverReplacesAFile(t *testing.T) {
	for _, message := range []string{"Invalid splits: Country, Date", "Service unavailable\n503", "<p>a,b,c,d,e</p>"} {
		for _, anyHeader := range []string{"-any-header=false", "-any-header"} {
			simulate(t, []step{say(200, message)}, func(t *testing.T, dt *memoryDT) {
				path := oldReport(t)
				assert.Equal(t, exitFailed, report(t.Context(), anyHeader, "-o", path).code, message)
				requireOnlyFile(t, path, "old")
				assert.Len(t, dt.polls, 1)
			})
		}
	}
}

// CHANGELOG.md says for which of these files a remedy works.
func TestRemediesForAnotherLayout(t *testing.T) {
	const plain = "Date,Clicks\n1999-12-01,7\n"
	for _, tc := range []struct {
		text            string
		rows, anyHeader bool
	}{
		{"day,taps\n1999-12-01,7\n", true, true},
		{"Weekly\n" + plain, false, false},
		{"Weekly,\n" + plain, true, true}, // but the title is then the header
		{strings.ReplaceAll(plain, ",", ";"), false, false},
		{strings.ReplaceAll(plain, ",", "\t"), false, false},
		{testkit.InUTF16(plain), false, true},
	} {
		simulate(t, []step{say(200, tc.text)}, func(t *testing.T, _ *memoryDT) {
			r := report(t.Context(), "-any-header", "-raw", "-splits=Date", "-metrics=Clicks")
			assert.Equal(t, tc.anyHeader, r.code == 0 && r.stdout == tc.text, tc.text)

			client := dtreport.Client{HTTPClient: &http.Client{Transport: testkit.Served(tc.text)}}
			resumed, err := client.Resume(signedURL, dtreport.Query{Start: "1999-12-01", End: "1999-12-01"})
			require.NoError(t, err)
			for _, rowErr := range resumed.Rows(t.Context()) {
				err = rowErr
			}
			assert.Equal(t, tc.rows, err == nil, tc.text)

			file, err := resumed.Open(t.Context())
			require.NoError(t, err)
			defer file.Close()
			got, err := io.ReadAll(file)
			require.NoError(t, err)
			assert.Equal(t, tc.text, string(got))
		})
	}
}
