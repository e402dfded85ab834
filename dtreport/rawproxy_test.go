package dtreport_test

import (
	"context"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These have a proxy's password where net/http or the proxy puts it: in a host, or in a page.

const mustEncode = "must be percent-encoded"

func setProxy(t *testing.T, name, value string) {
	t.Helper()
	for _, other := range []string{"HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"} {
		t.Setenv(other, "")
	}
	t.Setenv(name, value)
}

// dialingThePassword is a transport that has misread its variable. It cannot read that itself,
// since net/http does so only once in a process.
func dialingThePassword(scheme string) http.RoundTripper {
	return &http.Transport{
		Proxy: http.ProxyURL(&url.URL{Scheme: scheme, Host: testkit.ProxyPassword}),
		DialContext: func(_ context.Context, _, address string) (net.Conn, error) {
			return nil, &net.OpError{Op: "dial", Err: &net.DNSError{Name: address, Err: "no such host", UnwrapErr: errMine}}
		},
	}
}

func TestRawPasswordIsNotShownAsAHost(t *testing.T) {
	flattening := testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		_, err := dialingThePassword("http").RoundTrip(r)
		return nil, errors.Join(errMine, errors.New(strings.Repeat("flood ", 1000)+err.Error()))
	})
	bases := []http.RoundTripper{dialingThePassword("http"), dialingThePassword("socks5"), nested(dialingThePassword("https")), flattening}
	for _, name := range []string{"HTTPS_PROXY", "https_proxy"} {
		for _, start := range []string{"http://me:P@", "me:P@"} {
			for i, raw := range []string{"#", "/", "?", "://"} {
				setProxy(t, name, start+testkit.ProxyPassword+raw+"1@proxy:3128")
				forEachRequest(t, name+" "+start+raw, bases[i], func(t *testing.T, told string, err error) {
					assert.Contains(t, told, "the password in "+name+" "+mustEncode, "a wait tells of it, so it is retried")
					require.ErrorContains(t, err, mustEncode)
					require.ErrorIs(t, err, errMine)
					testkit.RequireHidden(t, told+testkit.Exposed(err)+textsBeneath(err), testkit.ProxyPassword)
				})
			}
		}
	}
}

func TestPlainRequestGoesByItsOwnVariable(t *testing.T) {
	setProxy(t, "HTTP_PROXY", "me:P@"+testkit.ProxyPassword+"#1@proxy:3128")
	var book testkit.LogBook
	cfg := testkit.ConfigFor(dialingThePassword("http"))
	cfg.TokenURL, cfg.MaxAttempts, cfg.Logger = "http://127.0.0.1/token", 1, book.Logger()
	_, err := cfg.Token(t.Context())
	require.ErrorContains(t, err, "HTTP_PROXY "+mustEncode)
	assert.Contains(t, book.String(), mustEncode)
	testkit.RequireHidden(t, book.String(), testkit.ProxyPassword)

	require.ErrorContains(t, orderWith(t.Context(), dialingThePassword("http")), "no such host", "an order is https")
}

func TestWellFormedVariableChangesNothing(t *testing.T) {
	for _, value := range []string{"http://me:P%40ss%231@proxy:3128/", "me:P@ss@proxy:3128", "http://proxy:3128/?a#b", ""} {
		setProxy(t, "HTTPS_PROXY", value)
		forEachRequest(t, value, dialingThePassword("http"), func(t *testing.T, _ string, err error) {
			require.ErrorContains(t, err, atProxy+"proxyconnect tcp")
			require.ErrorAs(t, err, new(*net.DNSError))
		})
	}
}

func TestRawPasswordChangesNoOtherFaultAndNoRetry(t *testing.T) {
	setProxy(t, "HTTPS_PROXY", "https://me:a#b@proxy")
	forEachRequest(t, "not the proxy's", testkit.Fail(errRefused), func(t *testing.T, _ string, err error) {
		require.ErrorContains(t, err, errRefused.Error())
	})
	untrusted := &net.OpError{Op: "proxyconnect", Net: "tcp", Err: &tls.CertificateVerificationError{Err: errMine}}
	forEachRequest(t, "lasting", testkit.Fail(untrusted), func(t *testing.T, _ string, err error) {
		require.ErrorContains(t, err, mustEncode)
		require.NotErrorIs(t, err, context.Canceled, "it began to wait")
	})
}

func TestProxysPageThatRepeatsItsLoginIsNotKept(t *testing.T) {
	login := base64.StdEncoding.EncodeToString([]byte("me:" + testkit.ProxyPassword))
	for _, field := range []string{"Proxy-Authorization: Basic ", "%0D%0Aproxy-authorization%3A%20Basic%20", "Proxy%2DAuthorization%3A%20Basic%20"} {
		page := "Denied " + field + login
		_, tokenErr := testkit.ConfigFor(testkit.Answer(403, page, "X-Request", page)).Token(t.Context())
		assert.Equal(t, "[redacted]", string(testkit.RetrieveError(t, tokenErr).Body))

		orderErr := orderWith(t.Context(), testkit.Answer(403, page))
		require.ErrorAs(t, orderErr, new(*dtreport.OrderError))
		_, fileErr := newWorld(file(page)).order(t).Open(t.Context())
		require.ErrorIs(t, fileErr, dtreport.ErrNotCSV)
		testkit.RequireHidden(t, testkit.Exposed(tokenErr)+testkit.Exposed(orderErr)+testkit.Exposed(fileErr), login)
	}

	const plain = "Proxy authorization is required"
	_, err := testkit.ConfigFor(testkit.Answer(407, plain)).Token(t.Context())
	assert.Equal(t, plain, string(testkit.RetrieveError(t, err).Body))
}
