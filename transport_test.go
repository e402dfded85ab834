package dtauth_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
)

func TestRevokedTokenFailsNoRequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld()
		w.latency = time.Second
		// Some 401s arrive during the renewal, and some after it.
		client := newClient(configFor(w), roundTripFunc(func(r *http.Request) (*http.Response, error) {
			defer time.Sleep(time.Duration(r.ContentLength) * 20 * time.Millisecond)
			return w.RoundTrip(r)
		}))
		mustPost(t, client, apiURL, nil)
		w.revoke()

		together(100, func(i int) {
			body := strings.Repeat("x", i+1)
			got, err := post(t.Context(), client, apiURL, strings.NewReader(body))
			assert.NoError(t, err)
			assert.Equal(t, "200 "+body, got)
		})
		assert.Equal(t, 1+1, w.state().tokenRequests)
		assert.Equal(t, 1+200, w.state().apiRequests)
	})
}

func TestAPIThatAlwaysAnswers401(t *testing.T) {
	for name, tc := range map[string]struct {
		spacing       time.Duration
		tokenRequests int
	}{
		"at once":               {0, 2},
		"one after another":     {50 * time.Millisecond, 2},
		"spread over 100 secs.": {time.Second, 1 + 10},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newWorld()
				w.rejectAll = true
				client := w.client()
				together(100, func(i int) {
					time.Sleep(time.Duration(i) * tc.spacing)
					got, err := post(t.Context(), client, apiURL, strings.NewReader("query"))
					assert.NoError(t, err)
					assert.Equal(t, "401 rejected", got)
				})
				assert.Equal(t, tc.tokenRequests, w.state().tokenRequests)
				if tc.spacing > 0 {
					assert.Equal(t, 100+tc.tokenRequests-1, w.state().apiRequests, "only a new token earns a resend")
				}
			})
		})
	}
}

func TestRequestIsResentOnlyOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld()
		w.rejectAll, w.latency = true, 20*time.Second // so slow that each rejection may force a renewal
		assert.Equal(t, "401 rejected", mustPost(t, w.client(), apiURL, nil))
		assert.Equal(t, 2, w.state().apiRequests)
	})
}

func TestBodyThatCannotBeReplayedGetsThe401(t *testing.T) {
	for name, getBody := range map[string]func() (io.ReadCloser, error){
		"no GetBody":    nil,
		"GetBody fails": func() (io.ReadCloser, error) { return nil, errors.New("file is gone") },
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld()
			client := w.client()
			mustPost(t, client, apiURL, nil)
			w.revoke()

			req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, apiURL, strings.NewReader("query"))
			require.NoError(t, err)
			req.GetBody = getBody
			resp, err := client.Do(req)
			require.NoError(t, err)
			defer resp.Body.Close()
			body, err := io.ReadAll(resp.Body)
			require.NoError(t, err)
			assert.Equal(t, "401 Bearer rejected", fmt.Sprint(resp.StatusCode, " ", resp.Header.Get("WWW-Authenticate"), " ", string(body)))

			assert.Equal(t, "200", mustPost(t, client, apiURL, nil))
			assert.Equal(t, 3, w.state().apiRequests, "the token was dropped all the same")
		})
	}
}

func TestNothingElseIsResent(t *testing.T) {
	for _, step := range []roundTripFunc{
		answer(400, ""), answer(403, ""), answer(408, ""), answer(429, "", "Retry-After", "0"), answer(500, ""), answer(503, ""),
		fail(io.ErrUnexpectedEOF),
	} {
		endpoint, api := play(answer(200, goodReply)), play(step)
		got, err := post(t.Context(), newClient(configFor(endpoint), api), apiURL, strings.NewReader("query"))
		assert.Equal(t, 1, api.calls(), "%s %v", got, err)
		assert.Equal(t, 1, endpoint.calls())
	}
}

func TestRoundTripperContract(t *testing.T) {
	refused := answer(400, `{"error":"invalid_client"}`)
	for name, tc := range map[string]struct {
		config func(*world) dtauth.Config
		bodies int
		err    error
	}{
		"resent":        {func(w *world) dtauth.Config { return configFor(w) }, 2, nil},
		"bad config":    {func(*world) dtauth.Config { return dtauth.Config{} }, 1, dtauth.ErrInvalidConfig},
		"no token":      {func(*world) dtauth.Config { return configFor(refused) }, 1, dtauth.ErrInvalidClient},
		"renewal fails": {func(w *world) dtauth.Config { return configFor(play(w.RoundTrip, refused)) }, 2, dtauth.ErrInvalidClient},
	} {
		t.Run(name, func(t *testing.T) {
			var bodies []*watchedBody
			getBody := func() (io.ReadCloser, error) {
				bodies = append(bodies, &watchedBody{Reader: strings.NewReader("query")})
				return bodies[len(bodies)-1], nil
			}
			body, _ := getBody()
			req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, apiURL, body)
			require.NoError(t, err)
			req.GetBody = getBody
			req.Header.Set("Authorization", "mine")
			w := newWorld()
			w.revoked = 1

			resp, err := tc.config(w).Transport(w).RoundTrip(req)
			require.ErrorIs(t, err, tc.err)
			if err == nil {
				defer resp.Body.Close()
				assert.Equal(t, 200, resp.StatusCode)
			}
			assert.Equal(t, http.Header{"Authorization": {"mine"}}, req.Header)
			assert.Same(t, body, req.Body)
			require.Len(t, bodies, tc.bodies)
			for _, b := range bodies {
				assert.EqualValues(t, 1, b.closed.Load())
			}
		})
	}
}

func TestSparseRequestsAndResponses(t *testing.T) {
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, apiURL, http.NoBody)
	require.NoError(t, err)
	req.Header = nil
	w := newWorld()
	base := play(func(*http.Request) (*http.Response, error) { return &http.Response{StatusCode: 401}, nil }, w.RoundTrip)

	resp, err := configFor(w).Transport(base).RoundTrip(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	assert.Equal(t, 200, resp.StatusCode)
	assert.Nil(t, req.Header)
}

type idleCloser struct {
	http.RoundTripper
	calls int
}

func (c *idleCloser) CloseIdleConnections() { c.calls++ }

func TestCloseIdleConnectionsIsForwarded(t *testing.T) {
	base := &idleCloser{}
	newClient(configFor(nil), base).CloseIdleConnections()
	assert.Equal(t, 1, base.calls)
	assert.NotPanics(t, newClient(configFor(nil), answer(200, "")).CloseIdleConnections)
}

func TestClientKeepsTheSettingsOfTheContextClient(t *testing.T) {
	jar, err := cookiejar.New(nil)
	require.NoError(t, err)
	w := newWorld()
	own := &http.Client{
		Transport: w, Jar: jar, Timeout: time.Minute,
		CheckRedirect: func(*http.Request, []*http.Request) error { return io.EOF },
	}
	client := dtauth.Config{ClientID: testID, ClientSecret: testSecret}.Client(context.WithValue(t.Context(), oauth2.HTTPClient, own))

	assert.Equal(t, "200", mustPost(t, client, apiURL, nil))
	assert.Same(t, jar, client.Jar)
	assert.Equal(t, time.Minute, client.Timeout)
	require.ErrorIs(t, client.CheckRedirect(nil, nil), io.EOF)
	assert.Same(t, w, own.Transport)
}

func TestManyClientsShareOneToken(t *testing.T) {
	w := newWorld()
	source := w.source()
	for range 3 {
		assert.Equal(t, "200", mustPost(t, &http.Client{Transport: source.Transport(w)}, apiURL, nil))
	}
	assert.Equal(t, 1, w.state().tokenRequests)
}

func TestWrappingWhatFetchesTokens(t *testing.T) {
	type setup func(cfg dtauth.Config, base http.RoundTripper) *http.Client
	for name, wrap := range map[string]setup{
		"its own client": func(cfg dtauth.Config, base http.RoundTripper) *http.Client {
			cfg.HTTPClient = &http.Client{Transport: base}
			cfg.HTTPClient.Transport = cfg.Transport(cfg.HTTPClient.Transport)
			return cfg.HTTPClient
		},
		"its own client, with oauth2.Transport": func(cfg dtauth.Config, base http.RoundTripper) *http.Client {
			cfg.HTTPClient = &http.Client{Transport: base}
			cfg.HTTPClient.Transport = &oauth2.Transport{Source: cfg.TokenSource(context.Background()), Base: base}
			return cfg.HTTPClient
		},
		"a middleware that leads back": func(cfg dtauth.Config, base http.RoundTripper) *http.Client {
			var next http.RoundTripper
			cfg.HTTPClient = &http.Client{Transport: roundTripFunc(func(r *http.Request) (*http.Response, error) { return next.RoundTrip(r) })}
			next = cfg.Transport(base)
			return cfg.HTTPClient
		},
		"twice": func(cfg dtauth.Config, base http.RoundTripper) *http.Client {
			return newClient(cfg, cfg.Transport(base))
		},
		"DefaultTransport": func(cfg dtauth.Config, base http.RoundTripper) *http.Client {
			http.DefaultTransport = base
			http.DefaultTransport = cfg.Transport(nil)
			return &http.Client{}
		},
		"DefaultTransport, with oauth2.Transport": func(cfg dtauth.Config, base http.RoundTripper) *http.Client {
			http.DefaultTransport = base
			http.DefaultTransport = &oauth2.Transport{Source: cfg.TokenSource(context.Background()), Base: base}
			return &http.Client{}
		},
	} {
		t.Run(name, func(t *testing.T) {
			original := http.DefaultTransport
			t.Cleanup(func() { http.DefaultTransport = original })
			synctest.Test(t, func(t *testing.T) {
				w := newWorld()
				client := wrap(dtauth.Config{ClientID: testID, ClientSecret: testSecret}, roundTripFunc(func(r *http.Request) (*http.Response, error) {
					if r.URL.Path == "/auth/v1/token" {
						assert.Empty(t, r.Header.Get("Authorization"))
					}
					return w.RoundTrip(r)
				}))
				for range 3 {
					assert.Equal(t, "200", mustPost(t, client, apiURL, nil))
					time.Sleep(50 * time.Minute)
				}
			})
		})
	}
}
