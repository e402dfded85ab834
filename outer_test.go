package dtauth_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These stack the transports of several accounts.

// accounts is a DT whose tokens are an account's name and a count, and whose API answers with
// the header that it got.
type accounts struct {
	issued  map[string]int
	revoked string
}

func (dt *accounts) RoundTrip(r *http.Request) (*http.Response, error) {
	sent := r.Header.Get("Authorization")
	switch {
	case r.URL.Path == "/auth/v1/token" && sent == "":
		var keys map[string]string
		err := json.NewDecoder(r.Body).Decode(&keys)
		dt.issued[keys["client_id"]]++
		return testkit.Respond(200, fmt.Sprintf(`{"accessToken":"%s%d"}`, keys["client_id"], dt.issued[keys["client_id"]])), err
	case r.URL.Path == "/redirect":
		return testkit.Respond(307, "", "Location", testkit.APIURL), nil
	case dt.revoked != "" && sent == "Bearer "+dt.revoked:
		return testkit.Respond(401, ""), nil
	}
	return testkit.Answer(200, sent)(r)
}

func newAccounts() *accounts { return &accounts{issued: map[string]int{}} }

func account(name string) dtauth.Config {
	return dtauth.Config{ClientID: name, ClientSecret: testkit.Secret, APIOrigins: []string{"https://" + name + ".example.com"}}
}

type layerKey struct{}

// layers are what may stand between two transports.
var layers = map[string]func(http.RoundTripper) http.RoundTripper{
	"nothing": func(next http.RoundTripper) http.RoundTripper { return next },
	"a layer that clones": func(next http.RoundTripper) http.RoundTripper {
		return testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
			r = r.Clone(context.WithValue(r.Context(), layerKey{}, 1))
			r.URL.RawQuery += "&traced"
			return next.RoundTrip(r)
		})
	},
	"a layer that builds anew": func(next http.RoundTripper) http.RoundTripper {
		return testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
			anew, err := http.NewRequestWithContext(r.Context(), r.Method, r.URL.String(), r.Body)
			if err != nil {
				return nil, err
			}
			anew.Header = r.Header.Clone()
			return next.RoundTrip(anew)
		})
	},
}

func TestOuterAccountWinsOnItsOrigins(t *testing.T) {
	for name, layer := range layers {
		t.Run(name, func(t *testing.T) {
			dt := newAccounts()
			client := &http.Client{Transport: dt}
			for _, name := range []string{"a", "b", "c"} {
				client.Transport = account(name).Transport(layer(client.Transport))
				assert.Equal(t, "200 Bearer "+name+"1", testkit.MustPost(t, client, testkit.APIURL, nil))
			}
			for url, want := range map[string]string{
				"https://a.example.com": "200 Bearer a1", "https://b.example.com": "200 Bearer b1", "https://c.example.com": "200 Bearer c1",
				"https://example.com": "200", "https://a.example.com/redirect": "200", "https://example.com/redirect": "200",
				"https://c.example.com/redirect": "200 Bearer c1",
			} {
				assert.Equal(t, want, testkit.MustPost(t, client, url, nil), url)
			}

			dt.revoked = "c1"
			assert.Equal(t, "200 Bearer c2", testkit.MustPost(t, client, testkit.APIURL, nil))
			assert.Equal(t, map[string]int{"a": 1, "b": 1, "c": 2}, dt.issued)

			ctx := context.WithValue(t.Context(), oauth2.HTTPClient, client)
			assert.Equal(t, "200 Bearer d1", testkit.MustPost(t, account("d").Client(ctx), testkit.APIURL, nil))
			_, err := testkit.Post(ctx, dtauth.Config{ClientID: "e"}.Client(ctx), testkit.APIURL, nil)
			require.ErrorIs(t, err, dtauth.ErrInvalidConfig, "a bad Config does not fall back to another account")
		})
	}
}

func TestOuterTokenDoesNotFollowARequestToTheInnerOrigin(t *testing.T) {
	dt := newAccounts()
	inner := account("a").Transport(dt)
	failover := testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		if r.URL.Path == "/api/v1/report" {
			r = r.Clone(r.Context())
			r.URL.Host = "a.example.com"
		}
		return inner.RoundTrip(r)
	})
	outer := testkit.NewClient(account("b"), failover)
	for url, want := range map[string]string{
		"https://b.example.com/api/v1/report": "200 Bearer a1",
		testkit.APIURL:                        "200 Bearer a1",
		"https://b.example.com/other":         "200 Bearer b1",
		"https://b.example.com/redirect":      "200",           // which comes from outside, for the inner account
		"https://a.example.com/redirect":      "200 Bearer a1", // which never leaves the inner account's origins
	} {
		assert.Equal(t, want, testkit.MustPost(t, outer, url, nil), url)
	}
}

func TestLayersOwnCallGetsTheInnerToken(t *testing.T) {
	inner, own := testkit.NewClient(account("a"), newAccounts()), map[string]bool{}
	layer := testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		if r.URL.String() == testkit.APIURL {
			answer, err := testkit.Post(r.Context(), inner, testkit.APIURL+"/own", nil)
			require.NoError(t, err)
			own[answer] = true
		}
		return inner.Transport.RoundTrip(r)
	})
	outer := testkit.NewClient(account("b"), layer)
	assert.Equal(t, "200 Bearer b1", testkit.MustPost(t, outer, testkit.APIURL, nil))
	assert.Equal(t, "200", testkit.MustPost(t, outer, "https://a.example.com/redirect", nil))
	assert.Equal(t, map[string]bool{"200 Bearer a1": true}, own)
}

func TestCallersOwnHeaderIsReplacedThoughItsContextHadADecision(t *testing.T) {
	dt := newAccounts()
	inner := account("a").Transport(dt)
	outer := account("b").Transport(inner)
	send := func(via http.RoundTripper, req *http.Request) *http.Request {
		resp, err := via.RoundTrip(req)
		require.NoError(t, err)
		require.NoError(t, resp.Body.Close())
		return resp.Request
	}
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, testkit.APIURL, nil)
	require.NoError(t, err)
	sent := send(outer, req)

	assert.Equal(t, "Bearer a1", send(inner, sent).Header.Get("Authorization"))
	dt.revoked = "b1"
	assert.Equal(t, "Bearer b2", send(outer, sent).Header.Get("Authorization"))
}

func TestRequestsContextShowsNoToken(t *testing.T) {
	var shown string
	client := testkit.NewClient(testkit.ConfigFor(testkit.Good), testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		child, cancel := context.WithCancel(context.WithValue(r.Context(), layerKey{}, 1))
		defer cancel()
		shown = testkit.Printed(r.Context()) + testkit.Printed(child) + testkit.Printed(struct{ ctx context.Context }{r.Context()})
		return testkit.Respond(200, ""), nil
	}))
	testkit.MustPost(t, client, testkit.APIURL, strings.NewReader(""))
	assert.Contains(t, shown, "dtauth")
	testkit.RequireHidden(t, shown, testkit.Token)
}
