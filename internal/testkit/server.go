package testkit

import (
	"crypto/tls"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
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

// ServeRaw answers each request with raw text, which may be none, and closes the connection.
func ServeRaw(t *testing.T, text string) *url.URL {
	t.Helper()
	srv := ServeTLS(t, nil, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body) // or closing could reset the connection, and lose the text
		conn, _, err := http.NewResponseController(w).Hijack()
		if assert.NoError(t, err) {
			_, _ = io.WriteString(conn, text)
			_ = conn.Close()
		}
	})
	return &url.URL{Scheme: "http", Host: srv.Listener.Addr().String()}
}
