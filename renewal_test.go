package dtauth_test

import (
	"context"
	"net/http"
	"runtime"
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

// steadyTraffic makes a request at each interval for the given span, requires
// all to succeed, and returns how many had to wait.
func steadyTraffic(t *testing.T, client *http.Client, span, interval time.Duration) (waits int) {
	t.Helper()
	for end := time.Now().Add(span); time.Now().Before(end); time.Sleep(interval) {
		start := time.Now()
		require.Equal(t, "200", testkit.MustPost(t, client, testkit.APIURL, nil))
		if time.Since(start) > 0 {
			waits++
		}
	}
	return waits
}

func TestSteadyTrafficNeverWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld()
		w.latency = 2 * time.Second
		client := w.client()
		testkit.MustPost(t, client, testkit.APIURL, nil)

		require.Zero(t, steadyTraffic(t, client, 24*time.Hour, 5*time.Second))
		assert.LessOrEqual(t, w.state().tokenRequests, 36)
	})
}

func TestRenewalStartsAt70To75Percent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ages := map[time.Duration]bool{}
		for range 50 {
			w := newWorld()
			source, start := w.source(), time.Now()
			for testkit.AccessToken(t, source); w.state().tokenRequests == 1; synctest.Wait() {
				time.Sleep(5 * time.Second)
				require.Equal(t, "token-1", testkit.AccessToken(t, source))
			}
			age := time.Since(start)
			require.Greater(t, age, 42*time.Minute)
			require.LessOrEqual(t, age, 45*time.Minute+5*time.Second)
			require.Equal(t, "token-2", testkit.AccessToken(t, source))
			ages[age] = true
		}
		assert.Greater(t, len(ages), 10, "a fleet spreads out")
	})
}

func TestTenMinuteOutageFailsNoRequest(t *testing.T) {
	for name, fault := range map[string]testkit.RoundTripFunc{
		"500":         testkit.DTFault,
		"stall":       testkit.Stall,
		"Retry-After": testkit.Answer(503, "", "Retry-After", "240"),
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newWorld()
				client := w.client()
				testkit.MustPost(t, client, testkit.APIURL, nil)

				// The worst moment: renewal starts as late as it can, and finds the endpoint down.
				time.Sleep(45*time.Minute + 1)
				w.setFault(fault)
				time.AfterFunc(10*time.Minute, func() { w.setFault(nil) })
				require.Zero(t, steadyTraffic(t, client, 20*time.Minute, time.Second))
				assert.Greater(t, w.state().tokenRequests, 3, "the outage was met")
				assert.Less(t, w.state().tokenRequests, 100, "and drew no storm")
			})
		})
	}
}

// pauses calls the source every second until the endpoint has had n requests,
// and returns the seconds between them.
func pauses(t *testing.T, endpoint *testkit.Script, n int) (seconds []float64) {
	t.Helper()
	source := testkit.ConfigFor(endpoint).TokenSource(t.Context())
	for ; endpoint.Calls() < n; time.Sleep(time.Second) {
		start := time.Now()
		if tok, err := source.Token(); err == nil {
			source.Invalidate(tok)
		} else {
			require.ErrorAs(t, err, new(*oauth2.RetrieveError))
		}
		require.Zero(t, time.Since(start), "a caller waited")
	}
	for _, gap := range endpoint.Gaps() {
		seconds = append(seconds, gap.Seconds())
	}
	return seconds
}

func TestPauseAfterFailure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		no := testkit.Answer(400, `{"error":"invalid_client"}`)
		assert.Equal(t, []float64{1, 2, 4, 8, 16, 30, 30}, pauses(t, testkit.Play(no), 8))
		assert.Equal(t, []float64{1, 2, 4, 1, 1, 2}, pauses(t, testkit.Play(no, no, no, testkit.Good, no), 7),
			"a success starts the doubling again")
		assert.Equal(t, []float64{90, 300, 4}, pauses(t, testkit.Play(
			testkit.Answer(429, "", "Retry-After", "90"), testkit.Answer(429, "", "Retry-After", "86400"), no), 4))
	})
}

// bubbleGoroutines counts the goroutines in synctest bubbles, once they rest.
func bubbleGoroutines() int {
	synctest.Wait()
	stacks := make([]byte, 1<<20)
	return strings.Count(string(stacks[:runtime.Stack(stacks, true)]), "synctest bubble")
}

func TestIdleSourceDoesNothingAndThenWaitsOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		before := bubbleGoroutines()
		require.Positive(t, before)
		w := newWorld()
		w.latency = time.Second
		source := w.source()
		synctest.Wait()
		assert.Zero(t, w.state().tokenRequests)

		testkit.AccessToken(t, source)
		assert.Equal(t, before, bubbleGoroutines())
		time.Sleep(30 * 24 * time.Hour)
		assert.Equal(t, 1, w.state().tokenRequests)

		start := time.Now()
		assert.Equal(t, "token-2", testkit.AccessToken(t, source))
		assert.Equal(t, "token-2", testkit.AccessToken(t, source))
		assert.Equal(t, time.Second, time.Since(start))
	})
}

func TestRejectionDuringRenewalSharesItsFetch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld()
		w.latency = 2 * time.Second
		client := w.client()
		testkit.MustPost(t, client, testkit.APIURL, nil)
		time.Sleep(50 * time.Minute)
		w.revoke()

		assert.Equal(t, "200", testkit.MustPost(t, client, testkit.APIURL, nil))
		assert.Equal(t, 2, w.state().tokenRequests)

		w.revoke()
		assert.Equal(t, "200", testkit.MustPost(t, client, testkit.APIURL, nil), "that rejection forced no renewal, so this one may")
	})
}

func TestIfNewTokensEndedOldOnes(t *testing.T) {
	run := func(t *testing.T, processes int) (rejected, tokenRequests int) {
		w := newWorld()
		w.newEndsOld = true
		var clients []*http.Client
		for range processes {
			clients = append(clients, w.client())
		}
		for range 3600 {
			for _, client := range clients {
				if testkit.MustPost(t, client, testkit.APIURL, nil) != "200" {
					rejected++
				}
			}
			time.Sleep(time.Second)
		}
		return rejected, w.state().tokenRequests
	}
	synctest.Test(t, func(t *testing.T) {
		rejected, tokenRequests := run(t, 1)
		assert.Zero(t, rejected)
		assert.Equal(t, 2, tokenRequests)

		rejected, tokenRequests = run(t, 2)
		assert.Positive(t, rejected)
		assert.LessOrEqual(t, tokenRequests, 2*(1+360), "one forced renewal in 10 s for each process")
	})
}

// An extra request gets a newer token, which ends the one that wins.
func TestIfNewTokensEndedOldOnesOnASlowEndpoint(t *testing.T) {
	for _, latency := range []time.Duration{6 * time.Second, 13 * time.Second, 20 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			w := newWorld()
			w.newEndsOld = true
			client := testkit.NewClient(testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
				resp, _ := w.RoundTrip(r) // issued on arrival; it is the reply that is slow
				return resp, testkit.Sleep(r.Context(), latency)
			})), w)
			for range 5 {
				require.Equal(t, "200", testkit.MustPost(t, client, testkit.APIURL, nil), latency)
				time.Sleep(50 * time.Minute)
			}
		})
	}
}

func TestStalledRenewalLeavesConnectionsForTheAPI(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld()
		pool := make(chan struct{}, 2) // as with MaxConnsPerHost on HTTP/1.1
		base := testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
			select {
			case pool <- struct{}{}:
				defer func() { <-pool }()
				return w.RoundTrip(r)
			case <-r.Context().Done():
				return nil, r.Context().Err()
			}
		})
		client := testkit.NewClient(testkit.ConfigFor(base), base)
		testkit.MustPost(t, client, testkit.APIURL, nil)
		time.Sleep(45 * time.Minute)
		w.setFault(testkit.Stall)

		assert.Zero(t, steadyTraffic(t, client, 10*time.Minute, time.Second))
		assert.Greater(t, w.state().tokenRequests, 5)
		assert.Equal(t, 1, w.state().mostOpen)
		time.Sleep(fetchTimeout)
	})
}

func TestStalledRenewalIsOvertaken(t *testing.T) {
	stalled := func(t *testing.T) (*dtauth.TokenSource, *testkit.Script) {
		endpoint := testkit.Play(testkit.Good, testkit.Stall, testkit.Answer(200, `{"accessToken":"new"}`))
		cfg := testkit.ConfigFor(endpoint)
		cfg.Timeout = 15 * time.Minute
		source := cfg.TokenSource(t.Context())
		testkit.AccessToken(t, source)
		time.Sleep(50 * time.Minute)
		testkit.AccessToken(t, source)
		return source, endpoint
	}
	synctest.Test(t, func(t *testing.T) {
		source, endpoint := stalled(t)
		time.Sleep(time.Minute)
		assert.Equal(t, "new", testkit.AccessToken(t, source))
		assert.Equal(t, 30*time.Second, endpoint.Gaps()[1], "while nobody waits")

		source, endpoint = stalled(t)
		time.Sleep(8 * time.Second)
		source.Invalidate(&oauth2.Token{AccessToken: testkit.AccessToken(t, source)})
		assert.Equal(t, "new", testkit.AccessToken(t, source))
		assert.Equal(t, 8*time.Second, endpoint.Gaps()[1], "as soon as a caller does")
	})
}

func TestRenewalUnderOAuth2Wrappers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		waits := func(wrap func(*world) *http.Client) int {
			w := newWorld()
			w.latency = time.Second
			n := steadyTraffic(t, wrap(w), 90*time.Minute, 5*time.Second)
			time.Sleep(time.Minute) // for a renewal to land
			return n
		}
		assert.Equal(t, 1, waits(func(w *world) *http.Client {
			return &http.Client{Transport: &oauth2.Transport{Source: w.source(), Base: w}}
		}), "a bare Transport keeps background renewal")
		assert.Equal(t, 2, waits(func(w *world) *http.Client {
			return oauth2.NewClient(context.WithValue(t.Context(), oauth2.HTTPClient, &http.Client{Transport: w}), w.source())
		}), "NewClient's own cache puts renewal off until expiry")
	})
}

func TestLogEvents(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var book testkit.LogBook
		w := newWorld()
		w.latency = 2 * time.Second
		cfg := testkit.ConfigFor(w)
		cfg.Logger = book.Logger()
		client := testkit.NewClient(cfg, w)

		testkit.MustPost(t, client, testkit.APIURL, nil)
		testkit.MustPost(t, client, "https://files.example.com/r.csv?signature=abc", nil)

		time.Sleep(50*time.Minute - 4*time.Second)
		w.setFault(testkit.Answer(400, `{"error":"unsupported_grant_type"}`))
		testkit.MustPost(t, client, testkit.APIURL, nil)
		time.Sleep(time.Minute + 2*time.Second)

		w.set(func(s *worldState) { s.fault, s.latency = testkit.Answer(403, ""), time.Second })
		w.revoke()
		_, err := testkit.Post(t.Context(), client, testkit.APIURL, nil)
		require.Error(t, err)
		require.NotErrorIs(t, err, dtauth.ErrUnsupportedGrantType)

		const refused = `error="dtauth: token endpoint answered 400 unsupported_grant_type: check that GrantType suits TokenURL"`
		assert.Equal(t, `level=INFO msg="dtauth: token obtained" lifetime=1h0m0s duration=2s
level=DEBUG msg="dtauth: request passed through without a token" origin=https://files.example.com redirected=false
level=INFO msg="dtauth: token attempt failed" attempt=1 `+refused+`
level=WARN msg="dtauth: background renewal failed" time_left=10m0s `+refused+`
level=INFO msg="dtauth: token rejected" time_left=9m0s
level=INFO msg="dtauth: token attempt failed" attempt=1 error="dtauth: token endpoint answered 403 Forbidden: check TokenURL and any proxy on the way"
`, book.String())
	})
}

// People count the messages and alert on them, so each is pinned: here, or in the test above.
func TestLogsASilentRequestAndAHastyRejection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var book testkit.LogBook
		cfg := testkit.ConfigFor(testkit.Play(testkit.Stall, testkit.Good))
		cfg.Logger = book.Logger()
		source := cfg.TokenSource(t.Context())
		for range 2 {
			source.Invalidate(&oauth2.Token{AccessToken: testkit.AccessToken(t, source)})
		}
		assert.Contains(t, book.String(), `level=INFO msg="dtauth: no answer yet; starting another token attempt" attempt=2`+"\n")
		assert.Contains(t, book.String(), `level=DEBUG msg="dtauth: token rejected again too soon; keeping it"`+"\n")
	})
}

func TestRetryAfterOutlivesAFetchThatTimedOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		endpoint := testkit.Play(testkit.Stall, testkit.Answer(429, "", "Retry-After", "120"), testkit.Good)
		source := testkit.ConfigFor(endpoint).TokenSource(t.Context())
		for _, err := source.Token(); err != nil; _, err = source.Token() {
			time.Sleep(time.Second)
		}
		assert.Equal(t, []time.Duration{5 * time.Second, 120 * time.Second}, endpoint.Gaps())
	})
}
