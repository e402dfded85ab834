package exchange_test

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestOneBadAttemptDoesNotCostTheFetch(t *testing.T) {
	const second = time.Second
	stall, slow := testkit.Stall, testkit.After(25*second, testkit.Good)
	for name, tc := range map[string]struct {
		endpoint *testkit.Script
		took     time.Duration
		requests int
		err      error
	}{
		"healthy":                    {testkit.Play(testkit.After(5*second-1, testkit.Good)), 5*second - 1, 1, nil},
		"first never answered":       {testkit.Play(stall, testkit.Good), 5 * second, 2, nil},
		"first stalls in the body":   {testkit.Play(testkit.StallAfter(200, ""), testkit.Good), 5 * second, 2, nil},
		"three never answered":       {testkit.Play(stall, stall, stall, testkit.Good), 22500 * time.Millisecond, 4, nil},
		"none answered":              {testkit.Play(stall), 30 * second, 4, context.DeadlineExceeded},
		"every answer takes 25 s":    {testkit.Play(slow), 25 * second, 4, nil},
		"slow, and the others fail":  {testkit.Play(slow, testkit.DTFault), 25 * second, 5, nil},
		"slow, and asked to hold":    {testkit.Play(slow, testkit.Answer(429, "", "Retry-After", "60")), 25 * second, 2, nil},
		"slow, and an extra barred":  {testkit.Play(slow, testkit.Answer(403, "")), 25 * second, 2, nil},
		"slow, and an extra garbled": {testkit.Play(slow, testkit.Answer(200, "<html>")), 25 * second, 2, nil},
		"the oldest is unusable":     {testkit.Play(testkit.After(6*second, testkit.Answer(200, "")), stall), 6 * second, 2, dtauth.ErrInvalidResponse},
		"silent, and keys refused":   {testkit.Play(stall, testkit.Answer(400, `{"error":"invalid_client"}`)), 5 * second, 2, dtauth.ErrInvalidClient},
		"the longest wait asked for": {testkit.Play(testkit.After(6*second, testkit.DTFault), testkit.Answer(429, "", "Retry-After", "9"), testkit.Good), 14 * second, 3, nil},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { // which fails if a loser is left running
				start := time.Now()
				_, err := testkit.ConfigFor(tc.endpoint).Token(context.Background())
				require.ErrorIs(t, err, tc.err)
				assert.Equal(t, tc.took, time.Since(start))
				assert.Equal(t, tc.requests, tc.endpoint.Calls())
			})
		})
	}
}

func TestExtraRequestsDoNotUseUpTheAttempts(t *testing.T) {
	busy := testkit.Answer(503, "")
	for name, extras := range map[string][]testkit.RoundTripFunc{
		"four fail quickly": {busy, busy, busy, busy},
		"one is barred":     {testkit.Answer(403, "")},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				first := []testkit.RoundTripFunc{testkit.After(20*time.Second, testkit.Answer(504, ""))}
				endpoint := testkit.Play(append(append(first, extras...), busy, busy, busy, testkit.Good)...)
				_, err := testkit.ConfigFor(endpoint).Token(t.Context())
				require.NoError(t, err)
				assert.Equal(t, 1+len(extras)+4, endpoint.Calls())
			})
		})
	}
}

func TestRetryAfterHoldsWhicheverRequestBringsIt(t *testing.T) {
	const second = time.Second
	hold := testkit.Answer(429, "", "Retry-After", "100")
	holdAndStall := testkit.StallAfter(429, "", "Retry-After", "100")
	for name, tc := range map[string]struct {
		first, second testkit.RoundTripFunc
		arrives       time.Duration
	}{
		"the oldest, late":         {testkit.After(70*second, hold), testkit.Stall, 70 * second},
		"an extra, late":           {testkit.Stall, testkit.After(29*second, hold), 34 * second},
		"during a back-off":        {testkit.After(5*second+1, hold), testkit.DTFault, 5*second + 1},
		"before a body that hangs": {holdAndStall, testkit.Stall, 0},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				start := time.Now()
				early := testkit.Play(tc.first, tc.second, testkit.Stall)
				cfg := testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
					if time.Since(start) <= tc.arrives {
						return early.RoundTrip(r)
					}
					return testkit.Good(r)
				}))
				cfg.Timeout = 5 * time.Minute
				_, err := cfg.Token(t.Context())
				require.NoError(t, err)
				assert.Equal(t, tc.arrives+100*second, time.Since(start))
			})
		})
	}
}

func TestSlowEndpointIsRemembered(t *testing.T) {
	const second = time.Second
	for last, wait := range map[time.Duration]time.Duration{2 * second: 5 * second, 6 * second: 12 * second, 20 * second: 25 * second} {
		synctest.Test(t, func(t *testing.T) {
			start, later := time.Now(), testkit.Play(testkit.Stall, testkit.Good)
			source := testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
				if time.Since(start) < time.Hour {
					return testkit.After(last, testkit.Good)(r)
				}
				return later.RoundTrip(r)
			})).TokenSource(t.Context())
			testkit.AccessToken(t, source)
			time.Sleep(2 * time.Hour)
			testkit.AccessToken(t, source)
			assert.Equal(t, []time.Duration{wait}, later.Gaps())
		})
	}
}

// patient waits for a quarter of an hour.
func patient(rt testkit.RoundTripFunc) dtauth.Config {
	cfg := testkit.ConfigFor(rt)
	cfg.Timeout, cfg.MaxAttempts = 15*time.Minute, math.MaxInt
	return cfg
}

func TestMaxAttemptsWaitsOutAnOutage(t *testing.T) {
	for name, outage := range map[string]testkit.RoundTripFunc{"500": testkit.DTFault, "stall": testkit.Stall} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var mu sync.Mutex
				var open, mostOpen int
				count := func(change int) {
					mu.Lock()
					defer mu.Unlock()
					open += change
					mostOpen = max(mostOpen, open)
				}
				back := time.Now().Add(10 * time.Minute)
				endpoint := testkit.Play(func(r *http.Request) (*http.Response, error) {
					count(1)
					defer count(-1)
					if time.Now().Before(back) {
						return outage(r)
					}
					return testkit.Good(r)
				})
				_, err := patient(endpoint.RoundTrip).Token(t.Context())
				require.NoError(t, err)
				synctest.Wait()
				assert.LessOrEqual(t, time.Since(back), 31*time.Second)
				assert.LessOrEqual(t, endpoint.Calls(), 60)
				assert.LessOrEqual(t, mostOpen, 4)
				assert.Zero(t, open)
			})
		})
	}
}

func TestOldestAttemptIsSpared(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		_, err := patient(testkit.After(10*time.Minute, testkit.Good)).Token(t.Context())
		require.NoError(t, err)
		assert.Equal(t, 10*time.Minute, time.Since(start))
	})
}

func TestDeadHTTP2ConnectionIsRetired(t *testing.T) {
	for name, tc := range map[string]struct {
		clientTimeout time.Duration
		maxAttempts   int
		fetches       int
	}{
		"defaults":             {0, 0, 1},
		"short client timeout": {2 * time.Second, 0, 1},
		"one attempt a fetch":  {0, 1, 3},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				wire := testkit.NewWire(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
					assert.Equal(t, 2, r.ProtoMajor)
					fmt.Fprint(w, testkit.GoodReply)
				}))
				cfg := testkit.ConfigFor(wire.Transport)
				cfg.HTTPClient.Timeout, cfg.MaxAttempts = tc.clientTimeout, tc.maxAttempts
				source := cfg.TokenSource(t.Context())
				testkit.AccessToken(t, source)
				wire.Kill()

				for fetch := 1; fetch <= tc.fetches; fetch++ {
					time.Sleep(2 * time.Hour)
					_, err := source.Token()
					require.Equal(t, fetch == tc.fetches, err == nil, "fetch %d: %v", fetch, err)
				}
				assert.EqualValues(t, 2, wire.Dials.Load())
			})
		})
	}
}

func TestAnsweredRequestsKeepTheirConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		closes := make(chan bool, 10)
		endpoint := testkit.Play(testkit.DTFault, testkit.Stall, testkit.Good)
		source := testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
			closes <- r.Close
			return endpoint.RoundTrip(r)
		})).TokenSource(t.Context())
		testkit.AccessToken(t, source)
		time.Sleep(2 * time.Hour)
		testkit.AccessToken(t, source)
		assert.Equal(t, []bool{false, false, true, false}, []bool{<-closes, <-closes, <-closes, <-closes})
	})
}
