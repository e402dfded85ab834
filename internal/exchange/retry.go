package exchange

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/guard"
	"github.com/dtauth/dtauth/internal/keys"
)

const maxOpen = 4

// retry sends requests, when plan says, until one brings a token. It gives up
// when DT refuses the keys, when the oldest open request fails in a way that
// another would too, or when none is open and no more may be sent. Requests
// that are open when it returns stay so until ctx ends.
func (e *Exchange) retry(ctx context.Context, k keys.Pair, plan *schedule, failures *history) (Grant, error) {
	var open []*request // oldest first
	ended := make(chan *request)
	for ctx.Err() == nil {
		select {
		case <-plan.next():
			if plan.hold(0) > 0 {
				continue // a Retry-After has come meanwhile
			}
			if len(open) == maxOpen { // spare the oldest, which a slow endpoint would answer first
				open[1].cancel()
				open = slices.Delete(open, 1, 2)
				plan.retryAt = time.Now().Add(firstBackoff) // time for its connection to come free
				continue
			}
			if open = append(open, e.send(ctx, k, plan, ended)); len(open) > 1 {
				e.Log.Log(ctx, slog.LevelInfo, "no answer yet; starting another token attempt", slog.Int("attempt", plan.sent))
			}
		case r := <-ended:
			if r.err == nil {
				return r.grant, nil
			}
			i, f := slices.Index(open, r), fault.Of(r.err)
			if i < 0 || ctx.Err() != nil {
				continue // we cancelled it
			}
			open = slices.Delete(open, i, i+1)
			plan.failed(r, f.Retryable)
			failures.add(r.err)
			e.logFailure(ctx, r.number, r.err)
			if f.Final || !f.Retryable && i == 0 || len(open) == 0 && plan.spent() {
				if f.Retryable && plan.sent > 1 {
					f.Message += fmt.Sprintf(" (gave up after %d attempts)", plan.sent)
				}
				return Grant{}, &f
			}
		case <-plan.wanted:
			plan.wanted = nil
		case <-ctx.Done():
		}
	}
	if len(open) > 0 {
		e.logFailure(ctx, open[0].number, ctx.Err())
	}
	return Grant{}, ctx.Err()
}

// send starts a request, and hands it to ended when it has a grant or an error.
func (e *Exchange) send(fetchCtx context.Context, k keys.Pair, plan *schedule, ended chan<- *request) *request {
	ctx, cancel := context.WithCancel(fetchCtx)
	r := plan.add(cancel)
	guard.Go(func() (err error) {
		r.grant, err = e.attempt(ctx, k, plan)
		return err
	}, func(err error) {
		defer cancel()
		r.err = err
		select {
		case ended <- r:
		case <-fetchCtx.Done():
		}
	})
	return r
}

func (e *Exchange) logFailure(ctx context.Context, attempt int, err error) {
	e.Log.Log(ctx, slog.LevelInfo, "token attempt failed", slog.Int("attempt", attempt), slog.Any("error", err))
}
