package dtreport_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These have a server that sends far too much where a little belongs.

func requireShort(t *testing.T, texts ...string) {
	t.Helper()
	for _, text := range texts {
		for line := range strings.Lines(text) {
			require.LessOrEqual(t, len(line), 4<<10, "%.200q", line)
		}
	}
}

// answeringRaw returns a transport whose every request gets some raw text for its answer.
func answeringRaw(t *testing.T, text string) http.RoundTripper {
	t.Helper()
	server := testkit.ServeRaw(t, text)
	return &http.Transport{DialTLSContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, server.Host)
	}}
}

const floodWithheld = "an error of more than 8 KiB is not shown"

func TestMalformedAnswerGivesAShortError(t *testing.T) {
	const chunked = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n"
	for _, tc := range []struct{ want, start, filler string }{
		{"malformed MIME header", "HTTP/1.1 200 OK\r\n", "\x80"},
		{"malformed HTTP", "x ", "y"},
		{"bad Content-Length", "HTTP/1.1 200 OK\r\nContent-Length: ", "x"},
		{"MIME header", chunked, "\x80"}, // a trailer
	} {
		floodSize := 2 << 20
		if tc.start == chunked {
			floodSize = 3000 // net/http reads no longer trailer, and quotes each byte as four
		}
		for kind, request := range requests {
			told, err := request(t, answeringRaw(t, tc.start+strings.Repeat(tc.filler, 1900)+"\r\n\r\n"))
			require.ErrorContains(t, err, tc.want, kind)
			requireShort(t, told, err.Error())

			told, err = request(t, answeringRaw(t, tc.start+strings.Repeat(tc.filler, floodSize)+"\r\n\r\n"))
			require.ErrorContains(t, err, floodWithheld, kind)
			requireShort(t, told, err.Error(), textsBeneath(err))
		}
	}
}

// Temporary keys make a signed URL of over 1,000 bytes.
var longSignedURL = signedURL + "&X-Amz-Security-Token=" + strings.Repeat("Zm9v", 300)

func TestReasonAfterALongURLIsKept(t *testing.T) {
	untyped := errors.New("tls: failed to parse certificate from server: x509: negative serial number")
	for reason, isLasting := range map[error]bool{io.EOF: false, untyped: true, x509.UnknownAuthorityError{}: true} {
		layered := &url.Error{Op: "Get", URL: longSignedURL, Err: reason}
		forEachRequest(t, reason.Error(), testkit.Fail(layered), func(t *testing.T, told string, err error) {
			require.ErrorContains(t, err, reason.Error())
			require.NotContains(t, told+err.Error(), "proxy")
			if isLasting {
				require.NotErrorIs(t, err, context.Canceled, "it began to wait")
			}
		})
	}
}

type wordyError struct{ text string }

func (e wordyError) Error() string { return e.text }

func TestLongErrorIsJudgedWholeAndKeepsItsType(t *testing.T) {
	words := strings.Repeat("word ", 600)
	forEachRequest(t, "the user's own", testkit.Fail(wordyError{"first " + words + "last"}), func(t *testing.T, told string, err error) {
		require.ErrorAs(t, err, new(wordyError))
		require.Regexp(t, `first word .* \[\.\.\.\] .* word last`, told)
		requireShort(t, told, err.Error())
	})

	names := slices.Repeat([]string{"one-of-thirty-names.cdn.example.com"}, 30)
	wrongHost := x509.HostnameError{Certificate: &x509.Certificate{DNSNames: names}, Host: "files.example.com"}
	forEachRequest(t, "thirty names", testkit.Fail(wrongHost), func(t *testing.T, _ string, err error) {
		require.ErrorAs(t, err, new(x509.HostnameError))
		require.ErrorContains(t, err, "not files.example.com")
		require.NotErrorIs(t, err, context.Canceled, "it began to wait")
	})

	inTheCut := errors.New(words + "tls: failed to parse certificate from " + signedURL + " " + words)
	forEachRequest(t, "a reason in the part that is cut", testkit.Fail(inTheCut), func(t *testing.T, _ string, err error) {
		require.NotErrorIs(t, err, context.Canceled, "it began to wait")
	})

	proxy := "http://me:" + testkit.ProxyPassword + "#7@proxy.example.com"
	_, parseErr := url.Parse(proxy) //nolint:staticcheck // that is the slip
	flat := errors.New("bad proxy " + proxy + ": " + parseErr.Error() + `, for "` + longSignedURL + `"`)
	forEachRequest(t, "a password", testkit.Fail(flat), requireWithheld)

	forEachRequest(t, "a network error", testkit.Fail(&net.OpError{Op: "read", Err: errors.New(words + words)}), func(t *testing.T, told string, err error) {
		requireShort(t, told, err.Error())
	})
}

func TestTwoFailuresFitInAnErrorAndInALogLine(t *testing.T) {
	for _, word := range []string{"a ", "\x00 ", "\xff\xfe\xfd ", "?a ", "\n", "\u2028"} {
		for size := 50; size < 5000; size += size / 8 {
			synctest.Test(t, func(t *testing.T) {
				failure := errors.New(strings.Repeat(word, size))
				var book testkit.LogBook
				cfg := testkit.ConfigFor(testkit.Play(testkit.DTFault, testkit.Fail(failure)))
				cfg.Logger = book.Logger()
				_, tokenErr := cfg.Token(t.Context())

				longURL := "https://" + strings.Repeat("é", size) + "/r.csv"
				client := newWorld(testkit.Ending(testkit.Served(bigCSV), cut, failure), testkit.Fail(failure)).client()
				client.Progress = func(message string) { requireShort(t, message) }
				report, err := client.Resume(longURL, query)
				require.NoError(t, err)
				_, readErr := rows(t.Context(), t, report)

				for _, err := range []error{tokenErr, readErr} {
					require.Error(t, err)
					require.LessOrEqual(t, len(err.Error()), 4<<10)
				}
				requireShort(t, book.String())
			})
		}
	}
}

func TestLongHostGivesAShortError(t *testing.T) {
	longURL := "https://" + strings.Repeat("a", 1<<19) + "/r.csv"
	for _, step := range []testkit.RoundTripFunc{file(""), file("<html>"), file("Blocked"), testkit.Stall, testkit.Answer(403, "")} {
		synctest.Test(t, func(t *testing.T) {
			var book testkit.LogBook
			cfg := testkit.ConfigFor(step)
			cfg.Logger = book.Logger()
			report, err := dtreport.NewClient(cfg, dtreport.Mediation).Resume(longURL, query)
			require.NoError(t, err)
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			_, err = report.Open(ctx)
			require.ErrorContains(t, err, "aaa")
			require.Contains(t, book.String(), "passed through")
			requireShort(t, err.Error(), book.String())
		})
	}
}

func TestFloodKeepsItsSafeCauses(t *testing.T) {
	flood := strings.Repeat("flood ", 1<<12)
	forEachRequest(t, "a sentinel and a network error", testkit.Fail(fmt.Errorf("%w: %w", errMine, &net.OpError{Op: "read", Err: errors.New(flood)})),
		func(t *testing.T, told string, err error) {
			requireShort(t, told, err.Error(), textsBeneath(err))
			require.ErrorIs(t, err, errMine)
			require.ErrorAs(t, err, new(*net.OpError))
		})

	manyNames := x509.HostnameError{Certificate: &x509.Certificate{DNSNames: []string{flood}}, Host: "files.example.com"}
	forEachRequest(t, "a certificate", nested(testkit.Fail(&tls.CertificateVerificationError{Err: manyNames})), func(t *testing.T, _ string, err error) {
		requireShort(t, err.Error(), textsBeneath(err))
		require.ErrorAs(t, err, new(*tls.CertificateVerificationError))
		require.NotErrorIs(t, err, context.Canceled, "it began to wait")
	})

	_, refusal := testkit.ConfigFor(wrongKeys).Token(t.Context())
	hidingList := sealedError{errors.Join(errors.New(flood), refusal)}
	require.ErrorAs(t, orderWith(t.Context(), testkit.Fail(hidingList)), new(*oauth2.RetrieveError))

	longQuery := &url.Error{Op: "Get", URL: signedURL + "&more=" + strings.Repeat("x", 9000), Err: errRefused}
	forEachRequest(t, "a long URL", testkit.Fail(longQuery), func(t *testing.T, told string, err error) {
		require.ErrorIs(t, err, errRefused)
		testkit.RequireHidden(t, told+testkit.Exposed(err)+textsBeneath(err), signature)
	})
}

func TestNoCutInALongErrorShowsPartOfASecret(t *testing.T) {
	flood := strings.Repeat("flood ", 1000)
	for padding := range 400 { // so that each cut falls at each place in the secret
		pad := strings.Repeat("x", padding)
		around := func(text string) testkit.RoundTripFunc {
			return testkit.Fail(errors.New(strings.Join([]string{pad, text, flood, text, pad}, " ")))
		}
		shown := func(err error) string { return testkit.Exposed(err) + textsBeneath(err) }
		testkit.RequireHidden(t, shown(orderWith(t.Context(), around(signedURL))), signature)
		testkit.RequireHidden(t, shown(orderWith(t.Context(), around(badProxyURL().Error()))), testkit.ProxyPassword)

		cfg := testkit.ConfigFor(around(testkit.Secret))
		cfg.MaxAttempts = 1
		_, err := cfg.Token(t.Context())
		require.NotContains(t, shown(err), testkit.Secret[:2])
		require.NotContains(t, shown(err), testkit.Secret[len(testkit.Secret)-3:])
	}
}
