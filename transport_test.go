package dtauth_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestRevokedTokenFailsNoRequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld()
		w.latency = time.Second
		// Some 401s arrive during the renewal, and some after it.
		client := testkit.NewClient(testkit.ConfigFor(w), testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
			defer time.Sleep(time.Duration(r.ContentLength) * 20 * time.Millisecond)
			return w.RoundTrip(r)
		}))
		testkit.MustPost(t, client, testkit.APIURL, nil)
		w.revoke()

		together(100, func(i int) {
			body := strings.Repeat("x", i+1)
			got, err := testkit.Post(t.Context(), client, testkit.APIURL, strings.NewReader(body))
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
					got, err := testkit.Post(t.Context(), client, testkit.APIURL, strings.NewReader("query"))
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
		assert.Equal(t, "401 rejected", testkit.MustPost(t, w.client(), testkit.APIURL, nil))
		assert.Equal(t, 2, w.state().apiRequests)
	})
}

func TestFailedRenewalAfterA401FailsOtherRequestsToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld()
		client := w.client()
		testkit.MustPost(t, client, testkit.APIURL, nil)
		w.set(func(s *worldState) {
			s.rejectAll, s.fault = true, testkit.Answer(500, `{"error":"internal_server_error"}`)
		})
		_, err := testkit.Post(t.Context(), client, testkit.APIURL, nil)
		require.ErrorIs(t, err, dtauth.ErrInternalServer)

		w.set(func(s *worldState) { s.rejectAll = false }) // so the old token would serve
		_, err = testkit.Post(t.Context(), client, testkit.APIURL, nil)
		require.ErrorIs(t, err, dtauth.ErrInternalServer)
		assert.Equal(t, 2, w.state().apiRequests)

		w.setFault(nil)
		time.Sleep(time.Minute)
		assert.Equal(t, "200", testkit.MustPost(t, client, testkit.APIURL, nil))
	})
}

func TestLayerBeneathThatSetsAuthorizationWins(t *testing.T) {
	w := newWorld()
	var sent string
	wire := &http.Client{Transport: testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		sent = r.Header.Get("Authorization")
		return w.RoundTrip(r)
	})}
	other := oauth2.StaticTokenSource(&oauth2.Token{AccessToken: "for-another-service"})
	client := oauth2.NewClient(context.WithValue(t.Context(), oauth2.HTTPClient, wire), other)

	var book testkit.LogBook
	cfg := dtauth.Config{ClientID: "id", ClientSecret: testkit.Secret, Logger: book.Logger()}
	client.Transport = cfg.Transport(client.Transport)
	assert.Equal(t, "401 rejected", testkit.MustPost(t, client, testkit.APIURL, nil))
	assert.Equal(t, "Bearer for-another-service", sent)
	assert.Equal(t, 2, strings.Count(book.String(), "token rejected"))
}

func TestBodyThatCannotBeReplayedGetsThe401(t *testing.T) {
	for name, getBody := range map[string]func() (io.ReadCloser, error){
		"no GetBody":    nil,
		"GetBody fails": func() (io.ReadCloser, error) { return nil, errors.New("file is gone") },
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld()
			client := w.client()
			testkit.MustPost(t, client, testkit.APIURL, nil)
			w.revoke()

			req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, testkit.APIURL, strings.NewReader("query"))
			require.NoError(t, err)
			req.GetBody = getBody
			resp, err := client.Do(req)
			require.NoError(t, err)
			defer resp.Body.Close()
			body, err := io.ReadAll(resp.Body)
			require.NoError(t, err)
			assert.Equal(t, "401 Bearer rejected", fmt.Sprint(resp.StatusCode, " ", resp.Header.Get("WWW-Authenticate"), " ", string(body)))

			assert.Equal(t, "200", testkit.MustPost(t, client, testkit.APIURL, nil))
			assert.Equal(t, 3, w.state().apiRequests, "the token was dropped all the same")
		})
	}
}

func TestNothingElseIsResent(t *testing.T) {
	for _, step := range []testkit.RoundTripFunc{
		testkit.Answer(400, ""), testkit.Answer(403, ""), testkit.Answer(408, ""), testkit.Answer(429, "", "Retry-After", "0"), testkit.Answer(500, ""), testkit.Answer(503, ""),
		testkit.Fail(io.ErrUnexpectedEOF),
	} {
		endpoint, api := testkit.Play(testkit.Good), testkit.Play(step)
		got, err := testkit.Post(t.Context(), testkit.NewClient(testkit.ConfigFor(endpoint), api), testkit.APIURL, strings.NewReader("query"))
		assert.Equal(t, 1, api.Calls(), "%s %v", got, err)
		assert.Equal(t, 1, endpoint.Calls())
	}
}

func TestRoundTripperContract(t *testing.T) {
	refused := testkit.Answer(400, `{"error":"invalid_client"}`)
	for name, tc := range map[string]struct {
		config func(*world) dtauth.Config
		bodies int
		err    error
	}{
		"resent":        {func(w *world) dtauth.Config { return testkit.ConfigFor(w) }, 2, nil},
		"bad config":    {func(*world) dtauth.Config { return dtauth.Config{} }, 1, dtauth.ErrInvalidConfig},
		"no token":      {func(*world) dtauth.Config { return testkit.ConfigFor(refused) }, 1, dtauth.ErrInvalidClient},
		"renewal fails": {func(w *world) dtauth.Config { return testkit.ConfigFor(testkit.Play(w.RoundTrip, refused)) }, 2, dtauth.ErrInvalidClient},
	} {
		t.Run(name, func(t *testing.T) {
			var bodies []*testkit.WatchedBody
			getBody := func() (io.ReadCloser, error) {
				bodies = append(bodies, &testkit.WatchedBody{Reader: strings.NewReader("query")})
				return bodies[len(bodies)-1], nil
			}
			body, _ := getBody()
			req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, testkit.APIURL, body)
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
				assert.EqualValues(t, 1, b.Closed.Load())
			}
		})
	}
}

func TestSparseRequestsAndResponses(t *testing.T) {
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, testkit.APIURL, http.NoBody)
	require.NoError(t, err)
	req.Header = nil
	w := newWorld()
	base := testkit.Play(func(*http.Request) (*http.Response, error) { return &http.Response{StatusCode: 401}, nil }, w.RoundTrip)

	resp, err := testkit.ConfigFor(w).Transport(base).RoundTrip(req)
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
	testkit.NewClient(testkit.ConfigFor(nil), base).CloseIdleConnections()
	assert.Equal(t, 1, base.calls)
	assert.NotPanics(t, testkit.NewClient(testkit.ConfigFor(nil), testkit.Answer(200, "")).CloseIdleConnections)
}

func TestClientKeepsTheSettingsOfTheContextClient(t *testing.T) {
	jar, err := cookiejar.New(nil)
	require.NoError(t, err)
	w := newWorld()
	own := &http.Client{
		Transport: w, Jar: jar, Timeout: time.Minute,
		CheckRedirect: func(*http.Request, []*http.Request) error { return io.EOF },
	}
	client := dtauth.Config{ClientID: testkit.ID, ClientSecret: testkit.Secret}.Client(context.WithValue(t.Context(), oauth2.HTTPClient, own))

	assert.Equal(t, "200", testkit.MustPost(t, client, testkit.APIURL, nil))
	assert.Same(t, jar, client.Jar)
	assert.Equal(t, time.Minute, client.Timeout)
	require.ErrorIs(t, client.CheckRedirect(nil, nil), io.EOF)
	assert.Same(t, w, own.Transport)
}

// The manual warns of this.
func TestCookieOfA401ThatIsResentIsLost(t *testing.T) {
	jar, err := cookiejar.New(nil)
	require.NoError(t, err)
	api := testkit.Play(testkit.Answer(401, "", "Set-Cookie", "first=1"), testkit.Answer(200, "", "Set-Cookie", "second=2"))
	client := testkit.NewClient(testkit.ConfigFor(newWorld()), api)
	client.Jar = jar

	assert.Equal(t, "200", testkit.MustPost(t, client, testkit.APIURL, nil))
	apiURL, err := url.Parse(testkit.APIURL)
	require.NoError(t, err)
	assert.Equal(t, []*http.Cookie{{Name: "second", Value: "2"}}, jar.Cookies(apiURL))
}

func TestManyClientsShareOneToken(t *testing.T) {
	w := newWorld()
	source := w.source()
	for range 3 {
		assert.Equal(t, "200", testkit.MustPost(t, &http.Client{Transport: source.Transport(w)}, testkit.APIURL, nil))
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
			cfg.HTTPClient = &http.Client{Transport: testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) { return next.RoundTrip(r) })}
			next = cfg.Transport(base)
			return cfg.HTTPClient
		},
		"twice": func(cfg dtauth.Config, base http.RoundTripper) *http.Client {
			return testkit.NewClient(cfg, cfg.Transport(base))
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
				client := wrap(dtauth.Config{ClientID: testkit.ID, ClientSecret: testkit.Secret}, testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
					if r.URL.Path == "/auth/v1/token" {
						assert.Empty(t, r.Header.Get("Authorization"))
					}
					return w.RoundTrip(r)
				}))
				for range 3 {
					assert.Equal(t, "200", testkit.MustPost(t, client, testkit.APIURL, nil))
					time.Sleep(50 * time.Minute)
				}
			})
		})
	}
}
