package main

import (
	"crypto/x509"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
)

// A gateway is the stage for this example: a fake DT behind a proxy that has a
// private certificate and sets a cookie.
type gateway struct {
	config    dtauth.Config
	reportURL string
	roots     *x509.CertPool
	close     func()
}

func startGateway() (gateway, error) {
	dt := dtauthtest.NewServer()
	u, err := url.Parse(dt.TokenURL)
	if err != nil {
		dt.Close()
		return gateway{}, err
	}
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: u.Scheme, Host: u.Host})
	front := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Set-Cookie", "route=a; Path=/; Secure")
		proxy.ServeHTTP(w, r)
	}))

	g := gateway{
		config:    dt.Config(),
		reportURL: front.URL + "/api/v1/report?format=csv",
		roots:     x509.NewCertPool(),
		close:     func() { front.Close(); dt.Close() },
	}
	g.config.TokenURL = front.URL + u.RequestURI()
	g.roots.AddCert(front.Certificate())
	return g, nil
}
