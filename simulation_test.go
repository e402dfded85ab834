package dtauth_test

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

// TestSimulatedDays mixes callers, deadlines, cancellations, revocations,
// outages, stalled and overlapping attempts, and lifetimes. The seed fixes what each actor does; the source's own
// jitter and the scheduler still vary, so repeated runs cover more ground.
func TestSimulatedDays(t *testing.T) {
	for i, limits := range []struct {
		maxAttempts, mostOpen int
		timeout               time.Duration
	}{{0, 4, fetchTimeout}, {1, 1, fetchTimeout}, {2, 2, fetchTimeout}, {100, 4, 2 * time.Minute}} {
		seed := uint64(i)
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				before := bubbleGoroutines()
				w := newWorld()
				sim := &simulation{t: t, world: w, timeout: limits.timeout, end: time.Now().Add(3 * 24 * time.Hour)}
				sim.source = dtauth.Config{
					Credentials: sim.beginFetch, HTTPClient: &http.Client{Transport: w},
					Timeout: limits.timeout, MaxAttempts: limits.maxAttempts,
				}.TokenSource(t.Context())
				sim.maxAttempts = cmp.Or(limits.maxAttempts, 12) // slow requests pace themselves

				var wg sync.WaitGroup
				wg.Go(func() { sim.disturb(rand.New(rand.NewPCG(seed, 0))) })
				for caller := range uint64(8) {
					wg.Go(func() { sim.call(rand.New(rand.NewPCG(seed, caller+1))) })
				}
				wg.Wait()
				time.Sleep(limits.timeout) // for a last fetch to end

				assert.Equal(t, before, bubbleGoroutines())
				assert.Equal(t, limits.mostOpen, w.state().mostOpen)
				assert.Zero(t, w.state().expiredSent)
				for outcome, n := range map[string]int32{
					"served": sim.served.Load(), "gave up": sim.gaveUp.Load(), "failed": sim.failed.Load(),
				} {
					assert.Greater(t, n, int32(20), "too few calls %s for the run to mean much", outcome)
				}

				w.set(func(s *worldState) { *s = worldState{lifetime: time.Hour} })
				time.Sleep(5 * time.Minute) // the longest pause
				require.Equal(t, "200", testkit.MustPost(t, sim.client(), testkit.APIURL, nil), "the source recovers")
			})
		})
	}
}

const fetchTimeout = 30 * time.Second

type simulation struct {
	t      *testing.T
	world  *world
	source *dtauth.TokenSource
	end    time.Time

	timeout     time.Duration
	maxAttempts int

	mu             sync.Mutex
	fetch          context.Context // of the latest fetch
	requestsBefore int             // it began

	served, gaveUp, failed atomic.Int32
}

// beginFetch is the source's Credentials, which it asks once for each fetch.
func (s *simulation) beginFetch(ctx context.Context) (id, secret string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	requests := s.world.state().tokenRequests
	assert.True(s.t, s.fetch == nil || s.fetch.Err() != nil, "one fetch at a time")
	assert.LessOrEqual(s.t, requests-s.requestsBefore, s.maxAttempts)
	s.fetch, s.requestsBefore = ctx, requests
	return testkit.ID, testkit.Secret, nil
}

func (s *simulation) client() *http.Client {
	return &http.Client{Transport: s.source.Transport(s.world)}
}

func upTo(r *rand.Rand, d time.Duration) time.Duration { return time.Duration(r.Int64N(int64(d))) + 1 }

func (s *simulation) disturb(r *rand.Rand) {
	faults := []testkit.RoundTripFunc{
		testkit.Stall, testkit.Fail(io.EOF), testkit.Answer(500, ""), testkit.Answer(200, "{}"),
		testkit.Answer(429, "", "Retry-After", "600"), testkit.Answer(400, `{"error":"invalid_client"}`),
	}
	lifetimes := []time.Duration{2 * time.Second, 30 * time.Second, 5 * time.Minute, time.Hour}
	for ; time.Now().Before(s.end); time.Sleep(upTo(r, 20*time.Minute)) {
		if r.IntN(3) == 0 {
			s.world.revoke()
		}
		s.world.set(func(w *worldState) {
			w.lifetime, w.latency = lifetimes[r.IntN(len(lifetimes))], upTo(r, 3*time.Second)
			w.stallEvery = r.IntN(6)
			if r.IntN(5) == 0 {
				w.latency = upTo(r, 28*time.Second)
			}
			w.fault, w.rejectAll = nil, r.IntN(10) == 0
			if r.IntN(3) == 0 {
				w.fault = faults[r.IntN(len(faults))]
			}
		})
	}
}

// call works in bursts that start on the quarter hour, so that callers collide.
func (s *simulation) call(r *rand.Rand) {
	for ; time.Now().Before(s.end); time.Sleep(time.Until(time.Now().Truncate(15 * time.Minute).Add(15 * time.Minute))) {
		for range r.IntN(4) {
			s.callOnce(r)
			time.Sleep(time.Duration(r.IntN(3)) * upTo(r, 10*time.Second))
		}
	}
}

func (s *simulation) callOnce(r *rand.Rand) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	patience := upTo(r, 5*time.Second)
	switch r.IntN(3) {
	case 0:
		ctx, cancel = context.WithTimeout(ctx, patience)
		defer cancel()
	case 1:
		defer time.AfterFunc(patience, cancel).Stop()
	default:
		patience = 2 * s.timeout // one fetch, and another after a 401
	}

	start := time.Now()
	err := s.use(ctx, r)
	assert.LessOrEqual(s.t, time.Since(start), patience)
	switch {
	case err == nil:
		s.served.Add(1)
	case ctx.Err() != nil:
		s.gaveUp.Add(1)
	default:
		s.failed.Add(1)
	}
}

func (s *simulation) use(ctx context.Context, r *rand.Rand) error {
	kind := r.IntN(10)
	if kind < 6 {
		got, err := testkit.Post(ctx, s.client(), testkit.APIURL, strings.NewReader("query"))
		if err == nil {
			assert.Contains(s.t, []string{"200 query", "401 rejected"}, got)
		}
		return err
	}
	tok, err := s.source.TokenContext(ctx)
	if err == nil {
		assert.True(s.t, tok.Valid())
		if kind == 9 {
			s.source.Invalidate(tok)
		}
		tok.AccessToken, tok.Expiry = "scribbled", time.Time{}
	}
	return err
}
