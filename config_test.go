package dtauth_test

import (
	"context"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestBadConfig(t *testing.T) {
	tokenURL := func(u string) func(*dtauth.Config) { return func(c *dtauth.Config) { c.TokenURL = u } }
	origin := func(o string) func(*dtauth.Config) {
		return func(c *dtauth.Config) { c.APIOrigins = []string{"https://example.com", o} }
	}
	for _, tc := range []struct {
		spoil func(*dtauth.Config)
		want  string
	}{
		{func(c *dtauth.Config) { c.ClientID = "" }, "ClientID is empty"},
		{func(c *dtauth.Config) { c.ClientSecret = " \u200b\n" }, "ClientSecret is empty"},
		{func(c *dtauth.Config) { c.ClientSecret = "\x93abc\x94" }, "ClientSecret is not Unicode"},
		{func(c *dtauth.Config) { c.Timeout = -1 }, "Timeout is negative"},
		{func(c *dtauth.Config) { c.MaxAttempts = -1 }, "MaxAttempts is negative"},
		{func(c *dtauth.Config) {
			c.Credentials = func(context.Context) (string, string, error) { return testkit.ID, testkit.Secret, nil }
		}, "either Credentials or ClientID"},
		{tokenURL("reporting.fyber.com/auth"), "TokenURL is not a full URL"},
		{tokenURL(testkit.Secret), "TokenURL is not a full URL"},
		{tokenURL("https://exa mple.com/" + testkit.Secret), "TokenURL is not a full URL"},
		{tokenURL("https://:443"), "TokenURL is not a full URL"},
		{tokenURL("http://example.com"), "TokenURL must be https"},
		{tokenURL("http://localhost.example.com"), "TokenURL must be https"},
		{tokenURL("http://127.0.0.1.example.com"), "TokenURL must be https"},
		{tokenURL("ftp://localhost"), "TokenURL must be https"},
		{tokenURL("https://example.com:65536"), "TokenURL has a port"},
		{tokenURL("https://example.com:0"), "TokenURL has a port"},
		{tokenURL("https://u:" + testkit.Secret + "@example.com"), "TokenURL must not hold a user"},
		{origin(""), "APIOrigins[1] is not a full URL"},
		{origin("http://example.com"), "APIOrigins[1] must be https"},
		{origin("https://example.com/api"), "APIOrigins[1] must be a scheme, host and port only"},
		{origin("https://example.com?a"), "APIOrigins[1] must be a scheme, host and port only"},
		{origin("https://*.example.com"), "APIOrigins[1] must name one host"},
	} {
		t.Run(tc.want, func(t *testing.T) {
			endpoint := testkit.Play(testkit.Good)
			cfg := testkit.ConfigFor(endpoint)
			tc.spoil(&cfg)

			_, err := cfg.Token(t.Context())
			require.ErrorIs(t, err, dtauth.ErrInvalidConfig)
			require.ErrorContains(t, err, tc.want)
			testkit.RequireHidden(t, testkit.Exposed(err), testkit.Secret)
			assert.Equal(t, err, cfg.Validate())
			assert.Zero(t, endpoint.Calls())
		})
	}
}

func TestPlainHTTPOnLoopback(t *testing.T) {
	for _, u := range []string{"http://localhost:1/t", "HTTP://LocalHost/t", "http://127.9.9.9/t", "http://[::1]:1/t"} {
		cfg := testkit.ConfigFor(testkit.Good)
		cfg.TokenURL = u
		_, err := cfg.Token(t.Context())
		require.NoError(t, err, u)
	}
}

func TestWhichClientFetchesTokens(t *testing.T) {
	named := func(name string) *http.Client {
		return &http.Client{Transport: testkit.Answer(200, `{"accessToken":"`+name+`"}`)}
	}
	original := http.DefaultClient
	http.DefaultClient = named("default")
	t.Cleanup(func() { http.DefaultClient = original })

	for _, tc := range []struct {
		field, inContext *http.Client
		want             string
	}{
		{named("field"), named("context"), "field"},
		{nil, named("context"), "context"},
		{nil, nil, "default"},
	} {
		ctx := context.WithValue(t.Context(), oauth2.HTTPClient, tc.inContext)
		tok, err := dtauth.Config{ClientID: testkit.ID, ClientSecret: testkit.Secret, HTTPClient: tc.field}.Token(ctx)
		require.NoError(t, err)
		assert.Equal(t, tc.want, tok.AccessToken)
	}
}

func TestValidateCallsNothing(t *testing.T) {
	endpoint, asked := testkit.Play(testkit.Good), false
	require.NoError(t, dtauth.Config{
		HTTPClient:  &http.Client{Transport: endpoint},
		Credentials: func(context.Context) (string, string, error) { asked = true; return "", "", nil },
	}.Validate())
	assert.False(t, asked)
	assert.Zero(t, endpoint.Calls())
}

func TestBadConfigFailsOnlyItsOwnOrigins(t *testing.T) {
	for _, cfg := range []dtauth.Config{
		{}, {ClientID: testkit.ID},
		{ClientID: testkit.ID, ClientSecret: testkit.Secret, Timeout: -1},
		{ClientID: testkit.ID, ClientSecret: testkit.Secret, MaxAttempts: -1},
	} {
		cfg.APIOrigins = []string{"https://api.example.com"}
		base := testkit.Play(testkit.Answer(200, ""))
		client := testkit.NewClient(cfg, base)
		for _, url := range []string{testkit.APIURL, "https://api.example.com"} {
			_, err := testkit.Post(t.Context(), client, url, nil)
			require.ErrorIs(t, err, dtauth.ErrInvalidConfig)
		}
		assert.Zero(t, base.Calls())
		assert.Equal(t, "200", testkit.MustPost(t, client, "https://example.com", nil))

		source := cfg.TokenSource(t.Context())
		source.Invalidate(&oauth2.Token{AccessToken: "x"})
		_, err := source.Token()
		require.ErrorIs(t, err, dtauth.ErrInvalidConfig)
	}
}
