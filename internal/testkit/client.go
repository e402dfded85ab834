package testkit

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
)

// NewClient returns a client that authorizes requests over base.
func NewClient(cfg dtauth.Config, base http.RoundTripper) *http.Client {
	return &http.Client{Transport: cfg.Transport(base)}
}

// Post returns the status and body of the answer, as in "200 hello".
func Post(ctx context.Context, c *http.Client, url string, body io.Reader) (string, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, url, body)
	if err != nil {
		return "", err
	}
	resp, err := c.Do(req)
	if err != nil {
		return "", err
	}
	defer resp.Body.Close()
	got, err := io.ReadAll(resp.Body)
	return strings.TrimSpace(fmt.Sprint(resp.StatusCode, " ", string(got))), err
}

// MustPost is Post for a request that must get an answer.
func MustPost(t *testing.T, c *http.Client, url string, body io.Reader) string {
	t.Helper()
	got, err := Post(t.Context(), c, url, body)
	require.NoError(t, err)
	return got
}

// AccessToken requires a token from s.
func AccessToken(t *testing.T, s *dtauth.TokenSource) string {
	t.Helper()
	tok, err := s.Token()
	require.NoError(t, err)
	return tok.AccessToken
}

// ConfigFor returns a Config whose token requests end at rt.
func ConfigFor(rt http.RoundTripper) dtauth.Config {
	return dtauth.Config{ClientID: ID, ClientSecret: Secret, HTTPClient: &http.Client{Transport: rt}}
}
