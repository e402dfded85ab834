package testkit

import (
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
)

// ProxyPassword is the made-up password in the URL of each proxy.
const ProxyPassword = "Tn4Gw8Lc1Vq6"

// ServeProxy starts a proxy on loopback, which gives each CONNECT to handler. With a nil
// config it speaks plain HTTP.
func ServeProxy(t *testing.T, config *tls.Config, handler http.HandlerFunc) *url.URL {
	t.Helper()
	proxy := &url.URL{Scheme: "https", User: url.UserPassword("user", ProxyPassword), Host: ServeTLS(t, config, handler).Listener.Addr().String()}
	if config == nil {
		proxy.Scheme = "http"
	}
	return proxy
}

// Tunnel is a healthy proxy's handler. It connects every request to target.
func Tunnel(t *testing.T, target net.Addr) http.HandlerFunc {
	t.Helper()
	return func(w http.ResponseWriter, _ *http.Request) {
		far, err := new(net.Dialer).DialContext(t.Context(), "tcp", target.String())
		if !assert.NoError(t, err) {
			return
		}
		defer far.Close()
		near, _, err := http.NewResponseController(w).Hijack()
		if assert.NoError(t, err) {
			defer near.Close()
			_, _ = io.WriteString(near, "HTTP/1.1 200 OK\r\n\r\n")
			go func() { _, _ = io.Copy(far, near) }()
			_, _ = io.Copy(near, far)
		}
	}
}
