package dtreport_test

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

// A certificate's error can have url.Parse's reasons in it, as a bad proxy URL's has. These
// show that the two are told apart. tls_test.go has such a certificate on the wire.

// badNameErrors returns what crypto/tls says of certificates that have a bad name, each under
// that name.
func badNameErrors(t *testing.T) map[string]error {
	t.Helper()
	const likeAReason = "missing protocol scheme."
	templates := map[string]*x509.Certificate{
		"a constraint on hosts": {PermittedDNSDomains: []string{likeAReason}},
		"a constraint on mail":  {PermittedEmailAddresses: []string{likeAReason}},
		"a constraint on URIs":  {PermittedURIDomains: []string{likeAReason}},
	}
	for _, uri := range []string{
		"10.0.0.1:443", "://host", "spiffe://host:port", "spiffe://host/%zz", "spiffe://my host", "spiffe://host/\n",
		"spiffe://my user@host", "spiffe://[::1", "spiffe://[127.0.0.1]", "spiffe://[host]", `spiffe://"host":port`,
		"spiffe://a..b", "spiffe://a..b/" + likeAReason, "spiffe://host:" + likeAReason,
	} {
		templates[uri] = &x509.Certificate{URIs: []*url.URL{{Opaque: uri}}} // which is written as it is
	}

	public, key, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	errs := map[string]error{}
	for name, template := range templates {
		der, err := x509.CreateCertificate(rand.Reader, template, template, public, key)
		require.NoError(t, err, name)
		_, err = x509.ParseCertificate(der)
		require.Error(t, err, name)
		errs[name] = errors.New("tls: failed to parse certificate from server: " + err.Error())
	}
	return errs
}

func TestCertificateWithABadNameIsNotTakenForAProxysURL(t *testing.T) {
	for name, bad := range badNameErrors(t) {
		for shape, wrapped := range map[string]error{
			"bare":           bad,
			"with %w":        fmt.Errorf("%w: %w", errMine, bad),
			"as quoted text": fmt.Errorf("%w: %q", errMine, bad.Error()),
			"twice":          fmt.Errorf("%w; %w", bad, bad),
		} {
			forEachRequest(t, name+", "+shape, testkit.Fail(wrapped), func(t *testing.T, _ string, err error) {
				require.ErrorContains(t, err, wrapped.Error())
				require.NotErrorIs(t, err, context.Canceled, "it began to wait")
			})
		}
	}
}

func TestProxysPasswordIsHiddenBesideACertificatesError(t *testing.T) {
	parseErr := badProxyURL()
	for name, bad := range badNameErrors(t) {
		for form, proxys := range map[string]error{"typed": parseErr, "flat": errors.New(parseErr.Error()), "its reason": errors.Unwrap(parseErr)} {
			for shape, both := range map[string]error{
				"joined after":  errors.Join(bad, proxys),
				"joined before": errors.Join(proxys, bad),
				"%w after":      fmt.Errorf("%w: %w", bad, proxys),
				"%w before":     fmt.Errorf("%w: %w", proxys, bad),
				"text after":    fmt.Errorf("%w: %s", bad, proxys.Error()),
				"text between":  fmt.Errorf("%w: %s: %w", bad, proxys.Error(), bad),
			} {
				forEachRequest(t, name+", "+form+", "+shape, testkit.Fail(both), requireWithheld)
			}
		}
	}
}

func TestCertificatesErrorIsToldFromAProxysURLThoughItIsLong(t *testing.T) {
	long := errors.New(badNameErrors(t)["10.0.0.1:443"].Error() + strings.Repeat(".", 7<<10))
	for _, err := range []error{long, &url.Error{Op: "Get", URL: signedURL, Err: long}} {
		forEachRequest(t, "long", testkit.Fail(err), func(t *testing.T, _ string, err error) {
			require.Contains(t, textsBeneath(err), "tls: failed to parse certificate")
			require.NotErrorIs(t, err, context.Canceled, "it began to wait")
		})
	}
}
