package interop

// These libraries take a transport, so the origin check and the recovery from a
// 401 both work. Each API below rejects the first token to show it, and each
// client has a proxy, which must carry the token requests too.

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/go-resty/resty/v2"
	"github.com/hashicorp/go-retryablehttp"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/contrib/instrumentation/net/http/otelhttp"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"

	"github.com/dtauth/dtauth"
)

func TestResty(t *testing.T) {
	s := newStage(t, http.StatusUnauthorized)
	p := newProxy(t)

	client := resty.New().SetProxy(p.url.String()) // set TLS and proxy options before the next line
	client.SetTransport(s.cfg.Transport(client.GetClient().Transport))

	resp, err := client.R().SetContext(t.Context()).SetBody(" query").Post(s.url)
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, resp.StatusCode())
	s.requireResent(t, " query", 1)
	p.requireCarried(t, tokenPath, apiPath, tokenPath, apiPath)
}

// A retrying layer goes above dtauth, so that each try carries a current token.
// It resends POSTs too, as the last request here shows: at DT, each of those
// can spend one of the day's 50 reports.
func TestRetryableHTTP(t *testing.T) {
	s := newStage(t, http.StatusUnauthorized, http.StatusServiceUnavailable)
	p := newProxy(t)

	client := retryablehttp.NewClient()
	client.HTTPClient.Transport = p.base()
	client.HTTPClient.Transport = s.cfg.Transport(client.HTTPClient.Transport)
	client.Logger = nil // it would log signed URLs
	client.RetryMax, client.RetryWaitMin = 1, time.Millisecond

	resp, err := client.Post(s.url, "text/plain", []byte(" query"))
	require.NoError(t, err)
	require.NoError(t, resp.Body.Close())
	require.Equal(t, http.StatusOK, resp.StatusCode)
	s.requireResent(t, " query", 2)
	p.requireCarried(t, tokenPath, apiPath, tokenPath, apiPath, apiPath)
}

// Beneath dtauth, the same library follows redirects where dtauth cannot stop it.
// The token that comes back is refused, but by then the secret has gone along.
func TestRetryableHTTPBeneathFollowsRedirects(t *testing.T) {
	other, cfg := startDT(t)
	redirector := httptest.NewServer(http.RedirectHandler(other.TokenURL, http.StatusTemporaryRedirect))
	defer redirector.Close()
	beneath := retryablehttp.NewClient()
	beneath.Logger = nil
	cfg.TokenURL, cfg.HTTPClient = redirector.URL, beneath.StandardClient()

	_, err := cfg.Token(t.Context())

	require.ErrorIs(t, err, dtauth.ErrInvalidResponse)
	require.ErrorContains(t, err, "another origin")
	require.Equal(t, 1, other.Counts().Token)
}

// Tracing goes beneath dtauth, so that each request on the wire has a span.
func TestOtelHTTP(t *testing.T) {
	s := newStage(t, http.StatusUnauthorized)
	p := newProxy(t)
	spans := tracetest.NewSpanRecorder()
	provider := sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(spans))

	traced := otelhttp.NewTransport(p.base(), otelhttp.WithTracerProvider(provider))
	client := &http.Client{Transport: s.cfg.Transport(traced)}

	s.get(t, client)
	s.requireResent(t, "", 1)
	p.requireCarried(t, tokenPath, apiPath, tokenPath, apiPath)
	require.Len(t, spans.Ended(), 4)
}

func TestOuterAccountWinsThroughOtelHTTP(t *testing.T) {
	s := newStage(t, http.StatusUnauthorized)
	other := s.cfg
	other.ClientID, other.ClientSecret = "", "" // so that it fails any request that it takes for its own
	client := &http.Client{Transport: s.cfg.Transport(otelhttp.NewTransport(other.Transport(nil)))}

	s.get(t, client)
	s.requireResent(t, "", 1)
}

func TestClientsShareOneToken(t *testing.T) {
	s, p := newStage(t), newProxy(t)

	shared := s.cfg.Transport(p.base())

	s.get(t, &http.Client{Transport: shared, Timeout: time.Minute})
	s.get(t, &http.Client{Transport: shared})
	p.requireCarried(t, tokenPath, apiPath, apiPath)
}

// TokenSource.Transport gives its base the API calls only.
func TestSourceSendsTokenRequestsThroughHTTPClient(t *testing.T) {
	s, forTokens, forCalls := newStage(t), newProxy(t), newProxy(t)

	s.cfg.HTTPClient = &http.Client{Transport: forTokens.base()}
	source := s.cfg.TokenSource(t.Context())

	s.get(t, &http.Client{Transport: source.Transport(forCalls.base())})
	forTokens.requireCarried(t, tokenPath)
	forCalls.requireCarried(t, apiPath)
}
