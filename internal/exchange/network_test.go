package exchange_test

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

func TestTLSFaultsAreNotRetried(t *testing.T) {
	try := func(t *testing.T, server *tls.Config, client func(*httptest.Server) *http.Client) error {
		t.Helper()
		srv := testkit.ServeTLS(t, server, http.NotFound)
		endpoint := testkit.Play(client(srv).Transport.RoundTrip)
		cfg := testkit.ConfigFor(endpoint)
		cfg.TokenURL = srv.URL
		_, err := cfg.Token(t.Context())
		assert.Equal(t, 1, endpoint.Calls())
		return err
	}
	t.Run("untrusted server", func(t *testing.T) {
		err := try(t, &tls.Config{}, func(*httptest.Server) *http.Client { return &http.Client{Transport: &http.Transport{}} })
		require.ErrorAs(t, err, new(x509.UnknownAuthorityError))
	})
	t.Run("client certificate refused", func(t *testing.T) {
		err := try(t, &tls.Config{
			MaxVersion: tls.VersionTLS12, // which reports the refusal within the handshake
			VerifyConnection: func(tls.ConnectionState) error {
				return errors.New("refused")
			},
		}, (*httptest.Server).Client)
		require.ErrorContains(t, err, "bad certificate")
	})
	t.Run("no TLS", func(t *testing.T) {
		require.ErrorIs(t, try(t, nil, (*httptest.Server).Client), http.ErrSchemeMismatch)
	})
}

func TestNetworkErrorsNameTheHostAndPointToAProxy(t *testing.T) {
	try := func(tokenURL string, proxy *url.URL) error {
		cfg := testkit.ConfigFor(&http.Transport{Proxy: http.ProxyURL(proxy)})
		cfg.TokenURL, cfg.MaxAttempts = tokenURL, 1
		_, err := cfg.Token(t.Context())
		return err
	}
	const (
		dt      = "https://dt.example.com/token?key=1"
		atProxy = "dtauth: token request to dt.example.com failed, probably at a proxy (check that it is up and allows that host): "
	)
	for _, answer := range []string{"403 Forbidden", "407 Proxy Authentication Required", "403 URLBlocked"} {
		proxy := testkit.ServeRaw(t, "HTTP/1.1 "+answer+"\r\n\r\n")
		proxy.User = url.UserPassword("user", "made-up-password")
		require.EqualError(t, try(dt, proxy), atProxy+answer[4:])
	}
	require.ErrorContains(t, try(dt, testkit.ServeRaw(t, "HTTP/1.1 403\r\n\r\n")), atProxy)
	rude := httptest.NewUnstartedServer(nil)
	rude.Config.ConnState = func(conn net.Conn, _ http.ConnState) { _ = conn.Close() }
	rude.Start()
	defer rude.Close()
	for _, scheme := range []string{"https", "socks5"} {
		require.ErrorContains(t, try(dt, &url.URL{Scheme: scheme, Host: rude.Listener.Addr().String()}), atProxy)
	}

	endpoint := testkit.ServeRaw(t, "")
	require.ErrorContains(t, try(endpoint.String(), nil), "token request to "+endpoint.Host+" failed: ")
	require.ErrorContains(t, try("https://"+endpoint.Host, nil), "token request to "+endpoint.Host+" failed: ", "before it has a connection")

	untrusted := testkit.ServeTLS(t, &tls.Config{}, http.NotFound)
	tunnel := testkit.ServeProxy(t, nil, testkit.Tunnel(t, untrusted.Listener.Addr()))
	require.ErrorContains(t, try(dt, tunnel), "dt.example.com failed: tls: failed to verify", "the proxy is healthy")
}
