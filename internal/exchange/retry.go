package exchange

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/keys"
)

const (
	firstBackoff = 500 * time.Millisecond
	firstSilence = 5 * time.Second
	maxGap       = 30 * time.Second // the most that either grows to
)

// retry makes attempts until one gives a token. The next starts after a failure,
// or beside a silent one, which may be dead or merely slow. Those still open at
// the end stay so until ctx ends.
func (e *Exchange) retry(ctx context.Context, k keys.Pair, failures *history) (Grant, error) {
	attempts := newAttempts(func(ctx context.Context) (Grant, error) { return e.attempt(ctx, k) })
	deadline, _ := ctx.Deadline()
	var next <-chan time.Time // nil if no more may start
	schedule := func(wait time.Duration) {
		if next = nil; attempts.started < e.MaxAttempts && !failures.notBefore.After(deadline) {
			next = time.After(max(wait, time.Until(failures.notBefore)))
		}
	}

	for schedule(0); ctx.Err() == nil; {
		select {
		case <-next:
			if attempts.makeRoom() {
				schedule(firstBackoff) // time for its connection to come free
				continue
			}
			attempts.start(ctx)
			schedule(silence(attempts.started))
			if len(attempts.open) > 1 {
				e.Log.Log(ctx, slog.LevelInfo, "no answer yet; starting another token attempt", slog.Int("attempt", attempts.started))
			}
		case a := <-attempts.ended:
			if a.err == nil {
				return a.grant, nil
			}
			if ctx.Err() != nil || !attempts.remove(a) {
				continue // we cancelled it
			}
			failures.add(a.err)
			schedule(backoff(attempts.started))
			e.logFailure(ctx, a.number, a.err)
			if !fault.Of(a.err).Retryable || next == nil && len(attempts.open) == 0 {
				return Grant{}, a.err
			}
		case <-ctx.Done():
		}
	}
	if len(attempts.open) > 0 {
		e.logFailure(ctx, attempts.open[0].number, ctx.Err())
	}
	return Grant{}, ctx.Err()
}

func (e *Exchange) logFailure(ctx context.Context, attempt int, err error) {
	e.Log.Log(ctx, slog.LevelInfo, "token attempt failed", slog.Int("attempt", attempt), slog.Any("error", err))
}

// backoff is the wait after a failure when n attempts have started: 50-100 % of
// a span that doubles.
func backoff(n int) time.Duration {
	most := min(firstBackoff<<min(n-1, 10), maxGap)
	return most - rand.N(most/2)
}

// silence is how long attempt n has to itself: 5 s, 7.5 s, 10 s and so on. It
// grows because more requests do not help an endpoint that is slow for all.
func silence(n int) time.Duration {
	return min(firstSilence/2*time.Duration(n+1), maxGap)
}
