package exchange_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestWireOverTLS(t *testing.T) {
	seen := make(chan string, 1)
	srv := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		assert.NoError(t, err)
		seen <- fmt.Sprintf("%s %s\nContent-Type: %s\nAuthorization: %s\nContent-Length: %d\n%s",
			r.Method, r.RequestURI, r.Header.Get("Content-Type"), r.Header.Get("Authorization"), r.ContentLength, body)
		fmt.Fprint(w, `{"accessToken":"eyJh.eyJz.c2ln","tokenType":"bearer","expiresIn":3600}`)
	}))
	defer srv.Close()

	tok, err := dtauth.Config{
		ClientID: "my-id", ClientSecret: `a+b/c="d\`,
		TokenURL: srv.URL + "/auth/v1/token?format=csv", HTTPClient: srv.Client(),
	}.Token(t.Context())

	require.NoError(t, err)
	assert.Equal(t, `POST /auth/v1/token?format=csv
Content-Type: application/json
Authorization: `+`
Content-Length: 85
{"grant_type":"client_credentials","client_id":"my-id","client_secret":"a+b/c=\"d\\"}`, <-seen)
	assert.Equal(t, "eyJh.eyJz.c2ln", tok.AccessToken)
	assert.Equal(t, "Bearer", tok.Type())
	assert.EqualValues(t, 3600, tok.ExpiresIn)
	assert.True(t, tok.Valid())
}

func TestEndpoints(t *testing.T) {
	for _, tc := range []struct{ tokenURL, grantType, wantURL, wantGrant string }{
		{"", "", "https://reporting.fyber.com/auth/v1/token?format=csv", "client_credentials"},
		{dtauth.GrowthTokenURL, "", "https://reporting.digitalturbine.com/auth/v1/token", "client_credentials"},
		{dtauth.ManagementTokenURL, dtauth.ManagementGrantType, "https://console.fyber.com/api/v2/management/auth", "management_client_credentials"},
		{dtauth.ManagementTokenURL, "", dtauth.ManagementTokenURL, "management_client_credentials"},
		{"https://gw.example.com/dt/api/v2/management/auth/?a", "", "https://gw.example.com/dt/api/v2/management/auth/?a", "management_client_credentials"},
		{dtauth.ManagementTokenURL + "z", "", dtauth.ManagementTokenURL + "z", "client_credentials"},
		{dtauth.ManagementTokenURL, "other", dtauth.ManagementTokenURL, "other"},
	} {
		cfg := testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
			body, err := io.ReadAll(r.Body)
			assert.Equal(t, tc.wantURL, r.URL.String())
			assert.Contains(t, string(body), `"grant_type":"`+tc.wantGrant+`"`)
			return testkit.Respond(200, testkit.GoodReply), err
		}))
		cfg.TokenURL, cfg.GrantType = tc.tokenURL, tc.grantType
		_, err := cfg.Token(t.Context())
		require.NoError(t, err)
	}
}

func TestExpiryCountsFromTheRequestThatSucceeded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var sent time.Time
		tok, err := testkit.ConfigFor(testkit.Play(testkit.Answer(503, ""), func(r *http.Request) (*http.Response, error) {
			sent = time.Now()
			return testkit.Respond(200, testkit.GoodReply), testkit.Sleep(r.Context(), 7*time.Second)
		})).Token(t.Context())
		require.NoError(t, err)
		assert.Equal(t, time.Hour, tok.Expiry.Sub(sent))
	})
}

func TestExpiryFollowsTheWallClock(t *testing.T) {
	tok, err := testkit.ConfigFor(testkit.Good).Token(t.Context())
	require.NoError(t, err)
	assert.NotContains(t, tok.Expiry.String(), "m=", "a monotonic reading stands still in a suspend")
}

func TestTokenRequestsFollowNoRedirect(t *testing.T) {
	for _, status := range []int{301, 302, 303, 307, 308} {
		var calls atomic.Int32
		srv := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			calls.Add(1)
			http.Redirect(w, r, "/elsewhere", status)
		}))
		client := srv.Client()
		_, err := dtauth.Config{ClientID: testkit.ID, ClientSecret: testkit.Secret, TokenURL: srv.URL, HTTPClient: client}.Token(t.Context())
		srv.Close()

		assert.Equal(t, status, testkit.RetrieveError(t, err).Response.StatusCode)
		require.ErrorContains(t, err, "follow no redirect")
		assert.EqualValues(t, 1, calls.Load())
		assert.Nil(t, client.CheckRedirect, "the caller's client is unchanged")
	}
}

func TestReplyFromAnotherOriginIsRefused(t *testing.T) {
	const dt, other = "https://reporting.fyber.com", "https://other.example.com"
	for name, tc := range map[string]struct {
		hops []string
		last testkit.RoundTripFunc
		err  error
	}{
		"another host":   {[]string{other}, testkit.Good, dtauth.ErrInvalidResponse},
		"its refusal":    {[]string{other}, testkit.DTFault, dtauth.ErrInvalidResponse},
		"plain http":     {[]string{"http://reporting.fyber.com"}, testkit.Good, dtauth.ErrInvalidResponse},
		"there and back": {[]string{other, dt, dt}, testkit.Good, dtauth.ErrInvalidResponse},
		"the same one":   {[]string{dt + ":443/moved"}, testkit.Good, nil},
	} {
		t.Run(name, func(t *testing.T) {
			var steps []testkit.RoundTripFunc
			for _, hop := range tc.hops {
				steps = append(steps, testkit.Answer(307, "", "Location", hop))
			}
			hosts := testkit.Play(append(steps, tc.last)...)
			follower := &http.Client{Transport: testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
				resp, err := hosts.RoundTrip(r)
				resp.Request = r
				return resp, err
			})}
			_, err := testkit.ConfigFor(testkit.RoundTripFunc(follower.Do)).Token(t.Context())
			require.ErrorIs(t, err, tc.err)
			assert.Equal(t, len(tc.hops)+1, hosts.Calls())
		})
	}
}

func TestBaseMayTryAMirror(t *testing.T) {
	mirror := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, testkit.GoodReply) }))
	defer mirror.Close()
	down := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(503) }))
	defer down.Close()
	cfg := testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		resp, err := down.Client().Transport.RoundTrip(r)
		if err != nil {
			return nil, err
		}
		defer resp.Body.Close()
		assert.Equal(t, 503, resp.StatusCode)
		r = r.Clone(r.Context())
		r.URL.Host = mirror.Listener.Addr().String()
		r.Body, _ = r.GetBody()
		return mirror.Client().Transport.RoundTrip(r)
	}))
	cfg.TokenURL = down.URL
	_, err := cfg.Token(t.Context())
	require.NoError(t, err)
}

// WithClientTrace writes the hooks already in a context into the trace that it is given.
func TestSharedTraceBeneathIsUntouched(t *testing.T) {
	shared := &httptrace.ClientTrace{}
	_, err := testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		return testkit.Good(r.WithContext(httptrace.WithClientTrace(r.Context(), shared)))
	})).Token(t.Context())
	require.NoError(t, err)
	assert.Zero(t, *shared)
}

func TestBaseMayRewriteTheURL(t *testing.T) {
	srv := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, testkit.GoodReply) }))
	defer srv.Close()
	_, err := testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		r = r.Clone(r.Context())
		r.URL.Scheme, r.URL.Host = "http", srv.Listener.Addr().String()
		return srv.Client().Transport.RoundTrip(r)
	})).Token(t.Context())
	require.NoError(t, err)
}
