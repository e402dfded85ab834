package exchange_test

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

func TestTLSFaultsAreNotRetried(t *testing.T) {
	try := func(t *testing.T, server *tls.Config, client func(*httptest.Server) *http.Client) error {
		t.Helper()
		srv := httptest.NewUnstartedServer(http.NotFoundHandler())
		srv.Config.ErrorLog = log.New(io.Discard, "", 0)
		if srv.TLS = server; server != nil {
			srv.StartTLS()
		} else {
			srv.Start()
		}
		defer srv.Close()
		endpoint := testkit.Play(client(srv).Transport.RoundTrip)
		cfg := testkit.ConfigFor(endpoint)
		cfg.TokenURL = "https://" + srv.Listener.Addr().String()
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
