package dtreport_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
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

func TestMalformedAnswerGivesAShortError(t *testing.T) {
	for want, answer := range map[string]string{
		"malformed MIME header": "HTTP/1.1 200 OK\r\n" + strings.Repeat("\x80", 2<<20) + "\r\n\r\n",
		"malformed HTTP":        strings.Repeat("x y ", 1<<18) + "\r\n\r\n",
		"bad Content-Length":    "HTTP/1.1 200 OK\r\nContent-Length: " + strings.Repeat("x", 1<<20) + "\r\n\r\n",
		"MIME header":           "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n" + strings.Repeat("\x80", 3000) + "\r\n\r\n", // a trailer
	} {
		for kind, request := range requests {
			told, err := request(t, answeringRaw(t, answer))
			require.ErrorContains(t, err, want, kind)
			requireShort(t, told, err.Error(), textsBeneath(err))
		}
	}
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

func TestLongErrorKeepsItsSafeCauses(t *testing.T) {
	flood := strings.Repeat("flood ", 1<<12)
	forEachRequest(t, "a sentinel and a network error", testkit.Fail(fmt.Errorf("%w: %w", errMine, &net.OpError{Op: "read", Err: errors.New(flood)})),
		func(t *testing.T, told string, err error) {
			requireShort(t, told, err.Error(), textsBeneath(err))
			require.ErrorIs(t, err, errMine)
			require.ErrorAs(t, err, new(*net.OpError))
		})

	manyNames := x509.HostnameError{Certificate: &x509.Certificate{DNSNames: []string{flood}}, Host: "files.example.com"}
	forEachRequest(t, "a certificate", nested(testkit.Fail(&tls.CertificateVerificationError{Err: manyNames})), func(t *testing.T, _ string, err error) {
		requireShort(t, err.Error())
		require.ErrorContains(t, err, "not files.example.com")
		require.ErrorAs(t, err, new(*tls.CertificateVerificationError))
		require.NotErrorIs(t, err, context.Canceled, "it began to wait")
	})

	_, refusal := testkit.ConfigFor(wrongKeys).Token(t.Context())
	hidingList := sealedError{errors.Join(errors.New(flood), refusal)}
	require.ErrorAs(t, orderWith(t.Context(), testkit.Fail(hidingList)), new(*oauth2.RetrieveError))

	longQuery := &url.Error{Op: "Get", URL: signedURL + "&more=" + strings.Repeat("x", 3000), Err: errRefused}
	forEachRequest(t, "a long URL", testkit.Fail(longQuery), func(t *testing.T, told string, err error) {
		require.ErrorContains(t, err, errRefused.Error())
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
