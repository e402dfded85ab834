package dtauth_test

import (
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
// outages and lifetimes. The seed fixes what each actor does; the source's own
// jitter and the scheduler still vary, so repeated runs cover more ground.
func TestSimulatedDays(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				before := bubbleGoroutines()
				w := newWorld()
				sim := &simulation{t: t, world: w, source: w.source(), end: time.Now().Add(3 * 24 * time.Hour)}

				var wg sync.WaitGroup
				wg.Go(func() { sim.disturb(rand.New(rand.NewPCG(seed, 0))) })
				for caller := range uint64(8) {
					wg.Go(func() { sim.call(rand.New(rand.NewPCG(seed, caller+1))) })
				}
				wg.Wait()
				time.Sleep(fetchTimeout) // for a last fetch to land

				assert.Equal(t, before, bubbleGoroutines())
				assert.Equal(t, 1, w.state().mostInFlight)
				assert.Zero(t, w.state().expiredSent)
				for outcome, n := range map[string]int32{
					"served": sim.served.Load(), "gave up": sim.gaveUp.Load(), "failed": sim.failed.Load(),
				} {
					assert.Greater(t, n, int32(20), "too few calls %s for the run to mean much", outcome)
				}

				w.set(func(s *worldState) { *s = worldState{lifetime: time.Hour} })
				time.Sleep(5 * time.Minute) // the longest pause
				require.Equal(t, "200", testkit.MustPost(t, sim.client(), apiURL, nil), "the source recovers")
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

	served, gaveUp, failed atomic.Int32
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
		patience = 2 * fetchTimeout // one fetch, and another after a 401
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
		got, err := testkit.Post(ctx, s.client(), apiURL, strings.NewReader("query"))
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
