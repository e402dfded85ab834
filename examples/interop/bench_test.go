package interop

import (
	"context"
	"net/http"
	"testing"

	"cloud.google.com/go/auth"
	"cloud.google.com/go/auth/httptransport"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/dtauthtest"
)

// doNothing is a base that only remembers the last request.
type doNothing struct {
	resp http.Response
	last *http.Request
}

func (d *doNothing) RoundTrip(r *http.Request) (*http.Response, error) {
	d.last = r
	return &d.resp, nil
}

type fixedProvider struct{ token *auth.Token }

func (p fixedProvider) Token(context.Context) (*auth.Token, error) { return p.token, nil }

// BenchmarkCachedRequest sends the same cached token through three transports.
func BenchmarkCachedRequest(b *testing.B) {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	source := dt.Config().TokenSource(b.Context())
	tok, err := source.Token()
	require.NoError(b, err)
	base := &doNothing{resp: http.Response{StatusCode: http.StatusOK, Body: http.NoBody}}

	google := &http.Client{Transport: base}
	require.NoError(b, httptransport.AddAuthorizationMiddleware(google, auth.NewCredentials(&auth.CredentialsOptions{
		TokenProvider: auth.NewCachedTokenProvider(fixedProvider{&auth.Token{Value: tok.AccessToken, Expiry: tok.Expiry}}, nil),
	})))

	for _, peer := range []struct {
		name      string
		transport http.RoundTripper
	}{
		{"plain", &oauth2.Transport{Source: oauth2.ReuseTokenSource(tok, source), Base: base}},
		{"dtauth", source.Transport(base)},
		{"google", google.Transport},
	} {
		b.Run("impl="+peer.name, func(b *testing.B) {
			req, err := http.NewRequestWithContext(b.Context(), http.MethodGet, dt.ReportURL, nil)
			require.NoError(b, err)
			b.ReportAllocs()
			for b.Loop() {
				resp, err := peer.transport.RoundTrip(req)
				if err != nil {
					b.Fatal(err)
				}
				_ = resp.Body.Close()
			}
			require.Equal(b, "Bearer "+tok.AccessToken, base.last.Header.Get("Authorization"))
		})
	}
}
