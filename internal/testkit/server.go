package testkit

import (
	"crypto/tls"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"testing"
)

// ServeTLS serves handler on loopback until the test ends. Only the server's own Client
// trusts its certificate. With a nil config it speaks plain HTTP, though its URL says https.
func ServeTLS(t *testing.T, config *tls.Config, handler http.HandlerFunc) *httptest.Server {
	t.Helper()
	srv := httptest.NewUnstartedServer(handler)
	srv.Config.ErrorLog = log.New(io.Discard, "", 0)
	if srv.TLS = config; config != nil {
		srv.StartTLS()
	} else {
		srv.Start()
	}
	t.Cleanup(srv.Close)
	srv.URL = "https://" + srv.Listener.Addr().String()
	return srv
}
