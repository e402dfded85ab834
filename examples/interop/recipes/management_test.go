package recipes_test

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/testkit"
)

func TestManagement(t *testing.T) {
	dt, _ := newDT(t)
	cfg := dt.ManagementConfig()
	fake, err := url.Parse(dt.Handle("/api/management/v1/app", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `[{"publisherId":%q}]`, r.FormValue("publisherId"))
	})))
	require.NoError(t, err)
	t.Setenv("DT_MANAGEMENT_CLIENT_ID", cfg.ClientID)
	t.Setenv("DT_MANAGEMENT_CLIENT_SECRET", cfg.ClientSecret)

	for tokenURL, origin := range map[string]string{
		"":                                  "https://console.fyber.com",
		cfg.TokenURL:                        "http://" + fake.Host,
		"https://gateway.example.com/token": "https://gateway.example.com",
	} {
		t.Setenv("DT_MANAGEMENT_TOKEN_URL", tokenURL)
		addressed := make(chan string, 10)
		toFake := testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) { // so that no request leaves loopback
			addressed <- r.URL.Scheme + "://" + r.URL.Host
			r = r.Clone(r.Context())
			r.URL.Scheme, r.URL.Host = fake.Scheme, fake.Host
			r.URL.Path = strings.Replace(r.URL.Path, "/token", "/api/v2/management/auth", 1)
			return http.DefaultTransport.RoundTrip(r)
		})

		apps, err := listApps(context.WithValue(t.Context(), oauth2.HTTPClient, &http.Client{Transport: toFake}), 42)
		require.NoError(t, err)
		assert.JSONEq(t, `[{"publisherId":"42"}]`, string(apps))
		require.Len(t, addressed, 2)
		assert.Equal(t, origin, <-addressed, "the keys")
		assert.Equal(t, origin, <-addressed, "the call")
	}
}
