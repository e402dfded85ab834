package exchange

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/guard"
)

// Fetch gets one token, within Timeout and MaxAttempts. Close wanted, before or
// during the call, once a caller is waiting for the token: extra requests then go
// sooner. After each failed attempt, Fetch tells progress what has gone wrong so
// far. Its error is a *fault.Error, which says whether and how long to pause.
func (e *Exchange) Fetch(ctx context.Context, wanted <-chan struct{}, progress func(error)) (Grant, error) {
	start := time.Now()
	plan := &schedule{maxAttempts: e.MaxAttempts, lastReply: time.Duration(e.lastReply.Load())}

	stopWatching := watchForFreeze()
	g, err := e.fetchWithinTimeout(ctx, plan, wanted, progress)
	frozen := stopWatching()

	if err != nil {
		failure := fault.Of(err)
		failure.RetryAfter = plan.hold.left()
		// A freeze can explain a timeout or a broken connection, but not DT's own word.
		dtSaidSo := failure.Final || failure.RetryAfter > 0
		failure.Spoiled = frozen && !dtSaidSo
		return Grant{}, &failure
	}
	if !frozen { // or the time would be the freeze's, not DT's
		e.lastReply.Store(int64(time.Since(g.sent)))
	}
	e.Log.Log(ctx, slog.LevelInfo, "token obtained", slog.Duration("lifetime", g.Lifetime), slog.Duration("duration", time.Since(start)))
	return g, nil
}

// fetchWithinTimeout gets the keys, and then a token for them.
func (e *Exchange) fetchWithinTimeout(parent context.Context, plan *schedule, wanted <-chan struct{}, progress func(error)) (Grant, error) {
	ctx, cancel := context.WithTimeout(parent, e.Timeout)
	defer cancel() // and with it the requests that lost
	plan.deadline, _ = ctx.Deadline()

	failures := &history{progress: progress}
	r := &race{exchange: e, plan: plan, failures: failures, ended: make(chan *request)}
	err := guard.Call(ctx, func() (err error) {
		r.keys, err = e.Keys(ctx)
		return err
	})
	var g Grant
	if err == nil {
		g, err = r.run(ctx, wanted)
	}

	switch {
	case err == nil:
		return g, nil
	case ctx.Err() == nil: // it gave up with time to spare
		return Grant{}, err
	case parent.Err() != nil: // the caller's context ended
		return Grant{}, fault.ContextEnded(parent, "stopped getting a token", failures.summary)
	default: // Timeout ran out
		return Grant{}, fault.ContextEnded(ctx, "no token within "+e.Timeout.String()+" from "+e.URL.Host, failures.summary)
	}
}

// A history is what a fetch has learned from its failed attempts. An answer from
// the endpoint says more than a network fault, so a later fault does not hide it.
type history struct {
	progress func(error)
	refusal  error // the endpoint's last
	summary  error // that, and the latest failure if it is another
}

func (h *history) add(err error) {
	_, isRefusal := errors.AsType[*oauth2.RetrieveError](err)
	switch {
	case isRefusal:
		h.refusal = err
		h.summary = err
	case h.refusal != nil:
		both := fault.New(fault.Of(h.refusal).Message+"; after that", err)
		both.Causes = append(both.Causes, h.refusal)
		both.Last = err
		h.summary = both
	default:
		h.summary = err
	}
	h.progress(h.summary)
}
