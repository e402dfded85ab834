package interop

// These libraries take a transport, so the origin check and the recovery from a
// 401 both work. Each API below rejects the first token to show it.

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
	first := s.bearer(t)

	client := resty.New() // set TLS and proxy options before the next line
	client.SetTransport(s.source.Transport(client.GetClient().Transport))

	resp, err := client.R().SetContext(t.Context()).SetBody(" query").Post(s.url)
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, resp.StatusCode())
	require.NotEqual(t, first, s.bearer(t))
	s.requireSeen(t, first+" query", s.bearer(t)+" query")
}

// A retrying layer goes above dtauth, so that each try carries a current token.
// It resends POSTs too, as the last request here shows: at DT, each of those
// can spend one of the day's 50 reports.
func TestRetryableHTTP(t *testing.T) {
	s := newStage(t, http.StatusUnauthorized, http.StatusServiceUnavailable)
	first := s.bearer(t)

	client := retryablehttp.NewClient()
	client.HTTPClient.Transport = s.source.Transport(client.HTTPClient.Transport)
	client.Logger = nil // it would log signed URLs
	client.RetryMax, client.RetryWaitMin = 1, time.Millisecond

	resp, err := client.Post(s.url, "text/plain", []byte(" query"))
	require.NoError(t, err)
	require.NoError(t, resp.Body.Close())
	require.Equal(t, http.StatusOK, resp.StatusCode)
	require.NotEqual(t, first, s.bearer(t))
	s.requireSeen(t, first+" query", s.bearer(t)+" query", s.bearer(t)+" query")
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
	first := s.bearer(t)
	spans := tracetest.NewSpanRecorder()
	provider := sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(spans))

	traced := otelhttp.NewTransport(http.DefaultTransport, otelhttp.WithTracerProvider(provider))
	client := &http.Client{Transport: s.source.Transport(traced)}

	s.get(t, client)
	require.NotEqual(t, first, s.bearer(t))
	s.requireSeen(t, first, s.bearer(t))
	require.Len(t, spans.Ended(), 2)
}
