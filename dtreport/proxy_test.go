package dtreport_test

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These go through a real proxy on loopback.

const atProxy = "probably at a proxy (check that it is up and allows that host): "

func through(proxy *url.URL) *http.Transport {
	return &http.Transport{Proxy: http.ProxyURL(proxy), TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}
}

// patientClient goes on trying for a token when requests fail quickly.
func patientClient(base http.RoundTripper) *dtreport.Client {
	cfg := testkit.ConfigFor(base)
	cfg.MaxAttempts = 100
	return dtreport.NewClient(cfg, dtreport.Mediation)
}

// requests are the three kinds that a client makes. Each gives up when it is told of a
// wait, and then returns that message too.
var requests = map[string]func(*testing.T, http.RoundTripper) (told string, err error){
	"token": func(t *testing.T, base http.RoundTripper) (string, error) {
		duringTheTest := testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
			if t.Context().Err() != nil {
				return wrongKeys(r) // the fetch outlives the call, and the port may be another test's by now
			}
			return base.RoundTrip(r)
		})
		return untilTold(t, patientClient(duringTheTest), placeOrder)
	},
	"order": func(t *testing.T, base http.RoundTripper) (string, error) {
		return "", orderWith(t.Context(), base)
	},
	"file": func(t *testing.T, base http.RoundTripper) (string, error) {
		return untilTold(t, patientClient(base), func(ctx context.Context, client *dtreport.Client) error {
			report, err := client.Resume(signedURL, query)
			require.NoError(t, err)
			_, err = read(ctx, report)
			return err
		})
	},
}

func untilTold(t *testing.T, client *dtreport.Client, call func(context.Context, *dtreport.Client) error) (told string, err error) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	client.Progress = func(message string) {
		told = message
		cancel()
	}
	err = call(ctx, client)
	return told, err
}

func TestProxyIsNamedForEachKindOfRequest(t *testing.T) {
	answering := func(status int) *http.Transport {
		return through(testkit.ServeProxy(t, nil, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) }))
	}
	down := through(&url.URL{Scheme: "http", User: url.UserPassword("user", testkit.ProxyPassword), Host: "proxy.example.com:3128"})
	down.DialContext = func(context.Context, string, string) (net.Conn, error) { return nil, errRefused }
	badURL := &http.Transport{Proxy: func(*http.Request) (*url.URL, error) {
		return url.Parse("http://user:" + testkit.ProxyPassword + "/x@proxy.example.com") //nolint:staticcheck // a slash in a password is the slip
	}}
	for want, base := range map[string]*http.Transport{
		atProxy + "Forbidden":                        answering(403),
		atProxy + "Proxy Authentication Required":    answering(407),
		atProxy + "Bad Gateway":                      answering(502),
		atProxy + "proxyconnect tcp":                 down,
		"cannot be parsed, probably the proxy's; it": badURL,
	} {
		for kind, request := range requests {
			t.Run(kind+" "+want, func(t *testing.T) {
				t.Parallel()
				told, err := request(t, base)
				require.ErrorContains(t, err, want)
				if kind != "order" { // which has no wait
					assert.Contains(t, told, want)
				}
				testkit.RequireHidden(t, told+testkit.Exposed(err)+textsBeneath(err), testkit.ProxyPassword)
				requireNoURL(t, err)
			})
		}
	}
}

func TestProxyThatRelentsCostsNothing(t *testing.T) {
	dt := testkit.ServeTLS(t, &tls.Config{}, func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet {
			testkit.FileHost(bigCSV)(w, r)
			return
		}
		fmt.Fprintf(w, `{"accessToken":"t","url":%q}`, signedURL) // the token and the order alike
	})
	var refused sync.Map // each host is, once
	tunnel := testkit.Tunnel(t, dt.Listener.Addr())
	base := through(testkit.ServeProxy(t, nil, func(w http.ResponseWriter, r *http.Request) {
		if _, again := refused.LoadOrStore(r.Host, true); !again {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		tunnel(w, r)
	}))
	defer base.CloseIdleConnections()

	report, err := patientClient(base).Order(t.Context(), query)
	require.NoError(t, err)
	requireBytes(t, report, bigCSV)
	for _, host := range []string{"reporting.fyber.com:443", "files.example.com:443"} {
		_, was := refused.Load(host)
		assert.True(t, was, host)
	}
}

func TestProxyIsNamedOnlyOnce(t *testing.T) {
	cfg := testkit.ConfigFor(testkit.Fail(&net.OpError{Op: "proxyconnect", Err: errRefused}))
	cfg.MaxAttempts = 1
	err := orderWith(t.Context(), cfg.Transport(cfg.HTTPClient.Transport))
	require.Error(t, err)
	assert.Equal(t, 1, strings.Count(err.Error(), atProxy), err)
}

func TestContextsCauseIsNotBlamedOnAProxy(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(errors.New("Shutting down"))
	err := orderWith(ctx, newWorld())
	require.EqualError(t, err, "dtreport: ordering the report from https://reporting.fyber.com: Shutting down")
}

// errors.md offers this to a program that must tell a proxy's refusal for certain.
func TestOwnErrorForAProxysRefusalMatches(t *testing.T) {
	for _, status := range []int{http.StatusUnauthorized, http.StatusForbidden, http.StatusProxyAuthRequired} {
		base := through(testkit.ServeProxy(t, nil, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) }))
		base.OnProxyConnectResponse = func(_ context.Context, _ *url.URL, _ *http.Request, resp *http.Response) error {
			if resp.StatusCode != http.StatusOK {
				return errMine
			}
			return nil
		}
		for kind, request := range requests {
			t.Run(kind+" "+http.StatusText(status), func(t *testing.T) {
				t.Parallel()
				_, err := request(t, base)
				require.ErrorIs(t, err, errMine)
			})
		}

		cfg := testkit.ConfigFor(base)
		cfg.MaxAttempts = 1
		_, err := testkit.Post(t.Context(), testkit.NewClient(cfg, base), testkit.APIURL, nil)
		require.ErrorIs(t, err, errMine, "through dtauth alone")
	}
}
