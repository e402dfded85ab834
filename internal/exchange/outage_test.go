package exchange_test

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

func gateway(seconds time.Duration) testkit.RoundTripFunc {
	return testkit.After(seconds*time.Second, testkit.Answer(504, ""))
}

func TestOutagesThatAJobSurvives(t *testing.T) {
	timesOut := testkit.After(10*time.Second, testkit.Fail(os.ErrDeadlineExceeded))
	for i, tc := range []struct {
		fault                    testkit.RoundTripFunc
		outage, latency, timeout time.Duration // in seconds
		maxAttempts              int
	}{
		{testkit.Answer(503, ""), 1, 20, 30, 0},
		{testkit.Answer(429, "", "Retry-After", "10"), 25, 20, 60, 0},
		{gateway(6), 15, 8, 30, 0},
		{gateway(6), 19, 8, 30, 0},
		{gateway(6), 240, 20, 300, 0},
		{timesOut, 19, 8, 30, 0},
		{timesOut, 4, 20, 30, 0},
		{gateway(30), 40, 2, 60, 0},
		{gateway(60), 25, 2, 300, 0},
		{gateway(60), 150, 20, 300, 0},
		{testkit.Stall, 19, 2, 30, 0},
		{testkit.Stall, 240, 20, 300, 0},
		{testkit.Answer(503, ""), 600, 20, 900, 100},
		{gateway(6), 600, 20, 900, 100},
		{testkit.Stall, 600, 60, 900, 100},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			for range 5 { // for the jitter
				synctest.Test(t, func(t *testing.T) {
					back := time.Now().Add(tc.outage * time.Second)
					cfg := testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
						if time.Now().Before(back) {
							return tc.fault(r)
						}
						return testkit.After(tc.latency*time.Second, testkit.Good)(r)
					}))
					cfg.Timeout, cfg.MaxAttempts = tc.timeout*time.Second, tc.maxAttempts
					testkit.AccessToken(t, cfg.TokenSource(t.Context()))
				})
			}
		})
	}
}

func TestOnlyTimeoutLimitsSlowRequests(t *testing.T) {
	for _, fault := range []testkit.RoundTripFunc{gateway(6), gateway(60), testkit.Stall} {
		synctest.Test(t, func(t *testing.T) {
			endpoint, start := testkit.Play(fault), time.Now()
			cfg := testkit.ConfigFor(endpoint)
			cfg.Timeout = 5 * time.Minute
			_, err := cfg.Token(t.Context())
			require.ErrorIs(t, err, context.DeadlineExceeded)
			assert.Equal(t, cfg.Timeout, time.Since(start))
			assert.Greater(t, endpoint.Calls(), 10)
			assert.Less(t, endpoint.Calls(), 100, "they pace themselves")

			cfg.MaxAttempts = 4
			before := endpoint.Calls()
			_, err = cfg.Token(t.Context())
			require.Error(t, err)
			assert.Equal(t, 4, endpoint.Calls()-before, "unless MaxAttempts is set")
		})
	}
}

func TestQuickFailuresEndAFetchWhateverTimeoutIs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start, cfg := time.Now(), testkit.ConfigFor(testkit.DTFault)
		cfg.Timeout = time.Hour
		_, err := cfg.Token(t.Context())
		require.ErrorContains(t, err, "after 4 attempts")
		assert.LessOrEqual(t, time.Since(start), 3500*time.Millisecond)
	})
}
