package dtreport_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These show that a TLS fault which ends a token request ends the wait for a file too.

func TestLastingTLSFaultFailsOpenAtOnce(t *testing.T) {
	refusing := func(fault error) func(tls.ConnectionState) error {
		return func(tls.ConnectionState) error { return fault }
	}
	for name, tc := range map[string]struct {
		server *tls.Config // nil for plain HTTP
		verify func(tls.ConnectionState) error
		want   string
	}{
		"a client certificate is demanded": {server: &tls.Config{ClientAuth: tls.RequireAnyClientCert}, want: "certificate required"},
		"an unknown authority":             {&tls.Config{}, refusing(x509.UnknownAuthorityError{}), "unknown authority"},
		"another host's certificate":       {&tls.Config{}, refusing(x509.HostnameError{Certificate: &x509.Certificate{}, Host: "h"}), "not valid"},
		"an expired certificate":           {&tls.Config{}, refusing(x509.CertificateInvalidError{Reason: x509.Expired}), "has expired"},
		"plain HTTP":                       {want: http.ErrSchemeMismatch.Error()},
	} {
		t.Run(name, func(t *testing.T) {
			base := &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true, VerifyConnection: tc.verify}}

			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			client := dtreport.Client{HTTPClient: &http.Client{Transport: base}, Progress: func(message string) {
				// TLS 1.3 demands the certificate after the handshake, and a reset may overtake that.
				if !assert.NotContains(t, message, tc.want, "Open means to poll again") {
					cancel()
				}
			}}
			report, err := client.Resume(testkit.ServeTLS(t, tc.server, testkit.FileHost(bigCSV)).URL+"/r.csv?sig="+signature, query)
			require.NoError(t, err)
			_, err = report.Open(ctx)
			require.ErrorContains(t, err, tc.want)
			require.NoError(t, ctx.Err())
			requireNoURL(t, err)
		})
	}
}

func TestLastingTLSFaultAtOrBehindAProxyEndsEachKindOfRequest(t *testing.T) {
	type fault struct {
		base http.RoundTripper
		says string
		is   error
	}
	plain := testkit.ServeProxy(t, nil, http.NotFound)
	plain.Scheme = "https"
	picky := testkit.ServeProxy(t, &tls.Config{
		MaxVersion:       tls.VersionTLS12, // which reports the refusal within the handshake
		VerifyConnection: func(tls.ConnectionState) error { return errBroke },
	}, http.NotFound)
	tunnelTo := func(server *tls.Config) *http.Transport {
		return through(testkit.ServeProxy(t, nil, testkit.Tunnel(t, testkit.ServeTLS(t, server, http.NotFound).Listener.Addr())))
	}
	plainServer := tunnelTo(nil)
	beneathALayer := testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		_, err := plainServer.RoundTrip(r)
		return nil, fmt.Errorf("%s: %w", r.URL, err)
	})
	faults := map[string]fault{
		"a plain proxy":                  {through(plain), "change the scheme of the proxy's URL from https:// to http://", http.ErrSchemeMismatch},
		"a plain server":                 {plainServer, ": " + http.ErrSchemeMismatch.Error(), http.ErrSchemeMismatch},
		"a plain server beneath a layer": {beneathALayer, http.ErrSchemeMismatch.Error(), http.ErrSchemeMismatch},
		"a proxy refuses ours":           {through(picky), "proxyconnect tcp: remote error: tls: bad certificate", nil},
	}
	for says, server := range testkit.UnusableCertificates(t) {
		faults["a server's, "+says] = fault{tunnelTo(server), says, nil}
		faults["a proxy's, "+says] = fault{through(testkit.ServeProxy(t, server, http.NotFound)), says, nil}
	}

	for name, f := range faults {
		for kind, request := range requests {
			t.Run(kind+", "+name, func(t *testing.T) {
				base := testkit.Play(f.base.RoundTrip)
				told, err := request(t, base)
				require.ErrorContains(t, err, f.says)
				assert.Equal(t, 1, base.Calls())
				assert.NotContains(t, told, f.says, "it means to try again")
				if f.is != nil {
					require.ErrorIs(t, err, f.is)
				}
				assert.Equal(t, name == "a plain proxy", strings.Contains(err.Error(), "proxy's URL"), err)
				testkit.RequireHidden(t, textsBeneath(err), testkit.ProxyPassword)
				requireNoURL(t, err)
			})
		}
	}
}

func TestLastingTLSFaultEndsTheTriesForTheRest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(testkit.Ending(testkit.Served(bigCSV), cut, errBroke), testkit.Fail(x509.UnknownAuthorityError{}))
		_, err := read(t.Context(), w.order(t))
		require.ErrorAs(t, err, new(x509.UnknownAuthorityError))
		assert.Equal(t, 2, w.file.Calls())
	})
}

func TestOtherFaultsOfAHandshakeArePolledThrough(t *testing.T) {
	const internalError = tls.AlertError(80)
	for _, fault := range []error{
		&net.OpError{Op: "remote error", Err: internalError},
		&net.OpError{Op: "read", Err: syscall.ECONNRESET},
		tls.RecordHeaderError{Msg: "oversized record received"},
		io.EOF,
		&net.OpError{Op: "proxyconnect", Err: &net.OpError{Op: "remote error", Err: internalError}},
		&net.OpError{Op: "proxyconnect", Err: tls.RecordHeaderError{Msg: "oversized record received"}},
		&net.OpError{Op: "proxyconnect", Err: &net.DNSError{Name: "certificate.example.com", Err: "no such host"}},
		errors.New("Upstream certificate is not trusted"), // a proxy's refusal
	} {
		synctest.Test(t, func(t *testing.T) {
			requireBytes(t, newWorld(testkit.Fail(fault), testkit.Served(bigCSV)).order(t), bigCSV)
		})
	}
}
