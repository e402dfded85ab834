package exchange

import (
	"context"
	"math/rand/v2"
	"time"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/fault"
)

const (
	maxAttempts  = 4
	firstBackoff = 500 * time.Millisecond // doubles; each wait is 50-100 % of it
)

// Fetch gets one token, retrying what may pass within the time limit.
func (e *Exchange) Fetch(parent context.Context) (Grant, error) {
	start := time.Now()
	ctx, cancel := context.WithTimeout(parent, e.Timeout)
	defer cancel()

	var last error // DT's last refusal, or else the first network fault
	outOfTime := func() error {
		if parent.Err() != nil {
			return fault.ContextEnded(parent, "stopped getting a token", last)
		}
		return fault.ContextEnded(ctx, "no token within "+e.Timeout.String(), last)
	}

	k, err := guarded(ctx, e.Keys)
	switch {
	case ctx.Err() != nil:
		return Grant{}, outOfTime()
	case err != nil:
		return Grant{}, err
	}

	for attempt := 1; ; attempt++ {
		g, err := guarded(ctx, func(ctx context.Context) (Grant, error) { return e.attempt(ctx, k) })
		if err == nil {
			e.Log.InfoContext(ctx, "dtauth: token obtained", "lifetime", g.Lifetime, "duration", time.Since(start))
			return g, nil
		}
		e.Log.InfoContext(ctx, "dtauth: token attempt failed", "attempt", attempt, "error", err)
		if isA[*oauth2.RetrieveError](err) || last == nil && ctx.Err() == nil {
			last = err
		}
		if ctx.Err() != nil {
			return Grant{}, outOfTime()
		}

		failure := fault.Of(err)
		deadline, _ := ctx.Deadline()
		if !failure.Retryable || attempt == maxAttempts || failure.RetryAfter > time.Until(deadline) {
			return Grant{}, err
		}
		backoff := firstBackoff << (attempt - 1)
		select {
		case <-time.After(max(failure.RetryAfter, backoff-rand.N(backoff/2))):
		case <-ctx.Done():
			return Grant{}, outOfTime()
		}
	}
}
