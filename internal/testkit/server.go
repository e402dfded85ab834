package testkit

import (
	"crypto/tls"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"testing"
)

// ServeTLS serves handler on loopback until the test ends, and returns an https URL for it.
// Nobody trusts its certificate. With a nil config it speaks plain HTTP, despite the URL.
func ServeTLS(t *testing.T, config *tls.Config, handler http.HandlerFunc) (url string) {
	t.Helper()
	srv := httptest.NewUnstartedServer(handler)
	srv.Config.ErrorLog = log.New(io.Discard, "", 0)
	if srv.TLS = config; config != nil {
		srv.StartTLS()
	} else {
		srv.Start()
	}
	t.Cleanup(srv.Close)
	return "https://" + srv.Listener.Addr().String()
}
