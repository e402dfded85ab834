package origin_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

func showAuthorization(r *http.Request) (*http.Response, error) {
	return testkit.Respond(200, r.Header.Get("Authorization")), nil
}

func TestWhichOriginsGetTheToken(t *testing.T) {
	for url, allowed := range map[string]bool{
		"https://reporting.fyber.com/api":              true,
		"HTTPS://Reporting.FYBER.com:443/api":          true,
		"https://reporting.fyber.com:0443/api":         true,
		"https://reporting.fyber.com:/api":             true,
		"https://api.example.com:8443/":                true,
		"http://[0:0::1]:80/":                          true,
		"http://reporting.fyber.com/api":               false,
		"http://reporting.fyber.com:443/api":           false,
		"https://reporting.fyber.com:8443/api":         false,
		"https://reporting.fyber.com./api":             false,
		"https://fyber.com/api":                        false,
		"https://s3.reporting.fyber.com/api":           false,
		"https://reporting.fyber.com.example.com/api":  false,
		"https://example.com/reporting.fyber.com":      false,
		"https://reportİng.fyber.com/api":              false,
		"https://api.example.com/":                     false,
		"https://bucket.example.com/r.csv?signature=1": false,
	} {
		endpoint := testkit.Play(testkit.Answer(200, `{"accessToken":"t"}`))
		cfg := testkit.ConfigFor(endpoint)
		cfg.APIOrigins = []string{"https://API.example.com:8443/", "http://[::1]"}
		got := testkit.MustPost(t, testkit.NewClient(cfg, testkit.RoundTripFunc(showAuthorization)), url, nil)
		if allowed {
			assert.Equal(t, "200 Bearer t", got, url)
		} else {
			assert.Equal(t, "200", got, url)
			assert.Zero(t, endpoint.Calls(), url)
		}
	}
}

func TestOtherRequestsPassUntouched(t *testing.T) {
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "https://example.com", nil)
	require.NoError(t, err)
	req.Header.Set("Authorization", "Basic mine")
	base := testkit.Play(func(r *http.Request) (*http.Response, error) {
		assert.Same(t, req, r)
		assert.Equal(t, "Basic mine", r.Header.Get("Authorization"))
		return testkit.Respond(401, ""), nil
	})
	resp, err := testkit.ConfigFor(testkit.Answer(400, "")).Transport(base).RoundTrip(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	assert.Equal(t, 401, resp.StatusCode)
	assert.Equal(t, 1, base.Calls())
}

func TestRedirectChainThatLeftGetsNoTokenAgain(t *testing.T) {
	const dt, outside = "https://reporting.fyber.com", "https://files.example.com"
	next := map[string]string{"/1": dt + "/2", "/2": outside + "/3", "/3": dt + "/4", "/4": dt + "/5"}
	for name, link := range map[string]func(*http.Request) *http.Request{
		"base links the request": func(r *http.Request) *http.Request { return r },
		"base leaves it out":     func(*http.Request) *http.Request { return nil },
		"base rewrites the URL": func(r *http.Request) *http.Request {
			r = r.Clone(r.Context())
			r.URL.Host = "reporting.fyber.com"
			return r
		},
	} {
		t.Run(name, func(t *testing.T) {
			var seen []string
			client := testkit.NewClient(testkit.ConfigFor(testkit.Answer(200, `{"accessToken":"t"}`)), testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
				seen = append(seen, r.URL.Path+r.Header.Get("Authorization"))
				resp := testkit.Respond(307, "", "Location", next[r.URL.Path])
				resp.Request = link(r)
				return resp, nil
			}))
			testkit.MustPost(t, client, dt+"/1", nil)
			testkit.MustPost(t, client, outside+"/3", nil)
			assert.Equal(t, []string{"/1Bearer t", "/2Bearer t", "/3", "/4", "/5", "/3", "/4", "/5"}, seen)
		})
	}
}
