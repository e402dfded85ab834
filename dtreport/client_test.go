package dtreport_test

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// http2Settings are the fields that dtreport sets on its clone of a transport.
type http2Settings struct {
	forced bool
	config http.HTTP2Config
}

// http2SettingsOf copies them. No config counts as an empty one, since Go 1.27 puts
// that in place of nil by itself.
func http2SettingsOf(t *http.Transport) http2Settings {
	return http2Settings{forced: t.ForceAttemptHTTP2, config: *cmp.Or(t.HTTP2, &http.HTTP2Config{})}
}

func TestSpeaksWhatTheProgramsDefaultTransportDoes(t *testing.T) {
	srv := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost { // the token and the order alike
			fmt.Fprintf(w, `{"accessToken":"t","url":"https://%s/r.csv"}`, r.Host)
			return
		}
		fmt.Fprintf(w, "Date,Clicks\n%s,1\n", r.Proto)
	}))
	srv.EnableHTTP2 = true
	srv.TLS = &tls.Config{NextProtos: []string{"h2", "http/1.1"}}
	srv.StartTLS()
	defer srv.Close()
	roots := x509.NewCertPool()
	roots.AddCert(srv.Certificate())

	original := http.DefaultTransport
	defer func() { http.DefaultTransport = original }()
	var http1 http.Protocols
	http1.SetHTTP1(true)
	for name, tc := range map[string]struct {
		transport *http.Transport
		want      string
	}{
		"HTTP/2 by default":    {&http.Transport{MaxIdleConnsPerHost: 100}, "HTTP/2.0"},
		"HTTP/2 by request":    {&http.Transport{ForceAttemptHTTP2: true, TLSClientConfig: &tls.Config{}}, "HTTP/2.0"},
		"HTTP/2 with settings": {&http.Transport{HTTP2: &http.HTTP2Config{PingTimeout: time.Minute}}, "HTTP/2.0"},
		"its own TLS config":   {&http.Transport{TLSClientConfig: &tls.Config{}}, "HTTP/1.1"},
		"its own dialer":       {&http.Transport{DialContext: new(net.Dialer).DialContext}, "HTTP/1.1"},
		"off by TLSNextProto":  {&http.Transport{TLSNextProto: map[string]func(string, *tls.Conn) http.RoundTripper{}}, "HTTP/1.1"},
		"off by Protocols":     {&http.Transport{Protocols: &http1}, "HTTP/1.1"},
	} {
		t.Run(name, func(t *testing.T) {
			// Roots that were set any earlier would change the transport's choice.
			tc.transport.CloseIdleConnections() // which makes it choose
			if tc.transport.TLSClientConfig == nil {
				tc.transport.TLSClientConfig = &tls.Config{}
			}
			tc.transport.TLSClientConfig.RootCAs = roots
			http.DefaultTransport = tc.transport
			before := http2SettingsOf(tc.transport)

			cfg := dtauth.Config{ClientID: testkit.ID, ClientSecret: testkit.Secret, TokenURL: srv.URL, MaxAttempts: 1}
			report, err := dtreport.NewClient(cfg, dtreport.Mediation).Order(t.Context(), query)
			require.NoError(t, err)
			requireBytes(t, report, "Date,Clicks\n"+tc.want+",1\n")
			assert.Equal(t, before, http2SettingsOf(tc.transport), "the program's transport is not changed")
		})
	}
}
