package exchange

import (
	"context"
	"log/slog"
	"time"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/guard"
	"github.com/dtauth/dtauth/internal/keys"
)

// Fetch gets one token, within Timeout and MaxAttempts. wanted tells it that a
// caller has begun to wait; nil means that one does from the start. After each
// failed attempt it tells progress what has gone wrong so far. Its error is a
// *fault.Error, which says whether and how long to pause.
func (e *Exchange) Fetch(ctx context.Context, wanted <-chan struct{}, progress func(error)) (Grant, error) {
	start, stop := time.Now(), watchForFreeze()
	plan := &schedule{maxAttempts: e.MaxAttempts, lastReply: time.Duration(e.lastReply.Load()), wanted: wanted}
	g, err := e.fetch(ctx, plan, &history{progress: progress})
	frozen := stop()
	if err != nil {
		f := fault.Of(err)
		f.RetryAfter = plan.hold(0)
		f.Spoiled = frozen && !f.Final && f.RetryAfter == 0 // what DT said stands
		return Grant{}, &f
	}
	if sent := g.Expiry.Add(-g.Lifetime); !frozen {
		e.lastReply.Store(int64(time.Since(sent)))
	}
	e.Log.Log(ctx, slog.LevelInfo, "token obtained", slog.Duration("lifetime", g.Lifetime), slog.Duration("duration", time.Since(start)))
	return g, nil
}

func (e *Exchange) fetch(parent context.Context, plan *schedule, failures *history) (g Grant, err error) {
	ctx, cancel := context.WithTimeout(parent, e.Timeout)
	defer cancel() // and with it the attempts that lost
	plan.deadline, _ = ctx.Deadline()

	var k keys.Pair
	err = guard.Call(ctx, func() (err error) {
		k, err = e.Keys(ctx)
		return err
	})
	if err == nil {
		g, err = e.retry(ctx, k, plan, failures)
	}
	switch {
	case err == nil || ctx.Err() == nil:
		return g, err
	case parent.Err() != nil:
		return g, fault.ContextEnded(parent, "stopped getting a token", failures.summary)
	}
	return g, fault.ContextEnded(ctx, "no token within "+e.Timeout.String()+" from "+e.URL.Host, failures.summary)
}

// A history is what a fetch has learned from its failed attempts.
type history struct {
	progress func(error)
	refusal  error // DT's last
	summary  error // that, and the latest failure if it is another
}

func (h *history) add(err error) {
	h.summary = err
	if isA[*oauth2.RetrieveError](err) {
		h.refusal = err
	} else if h.refusal != nil {
		both := fault.New(fault.Of(h.refusal).Message+"; after that", err)
		both.Causes = append(both.Causes, h.refusal)
		h.summary = both
	}
	h.progress(h.summary)
}
