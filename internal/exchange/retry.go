package exchange

import (
	"context"
	"fmt"
	"log/slog"
	"slices"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/guard"
	"github.com/dtauth/dtauth/internal/keys"
)

// maxOpen limits the connections that one fetch ties up, at DT and in the user's
// pool. It is as many requests as silence brings within the default Timeout.
const maxOpen = 4

// A request is one attempt, running on a goroutine of its own.
type request struct {
	ticket
	cancel context.CancelFunc

	grant Grant // this or err is set when it ends
	err   error
}

// A race is the requests of one fetch. The first to bring a token wins.
type race struct {
	exchange *Exchange
	keys     keys.Pair
	plan     *schedule
	failures *history

	open  []*request    // oldest first
	ended chan *request // each request arrives here when it ends
}

// run sends requests when the plan says, until one brings a token or there is no
// more hope of one. Requests that are open when it returns stay so until ctx ends.
func (r *race) run(ctx context.Context, wanted <-chan struct{}) (Grant, error) {
	for ctx.Err() == nil {
		select {
		case <-r.plan.next():
			switch {
			case r.plan.hold.left() > 0:
				// A Retry-After came while we waited. The plan now allows for it.
			case len(r.open) == maxOpen:
				r.makeRoom()
			default:
				r.send(ctx)
			}

		case req := <-r.ended:
			if req.err == nil {
				return req.grant, nil
			}
			if ctx.Err() != nil || !slices.Contains(r.open, req) {
				continue // we cancelled it, so its error says nothing about DT
			}
			if giveUp := r.failed(ctx, req); giveUp {
				return Grant{}, r.finalError(req.err)
			}

		case <-wanted:
			r.plan.callerWaits = true
			wanted = nil // or the closed channel would fire on every turn

		case <-ctx.Done():
		}
	}
	if len(r.open) > 0 {
		r.logFailure(ctx, r.open[0], ctx.Err())
	}
	return Grant{}, ctx.Err()
}

// send starts a request.
func (r *race) send(fetchCtx context.Context) {
	ctx, cancel := context.WithCancel(fetchCtx)
	req := &request{ticket: r.plan.sending(), cancel: cancel}
	r.open = append(r.open, req)

	attempt := func() (err error) {
		req.grant, err = r.exchange.attempt(ctx, r.keys, &r.plan.hold)
		return err
	}
	deliver := func(err error) {
		defer cancel()
		req.err = err
		select {
		case r.ended <- req:
		case <-fetchCtx.Done(): // nobody is listening any more
		}
	}
	guard.Go(attempt, deliver)

	if len(r.open) > 1 {
		r.exchange.Log.Log(fetchCtx, slog.LevelInfo, "no answer yet; starting another token attempt", slog.Int("attempt", req.number))
	}
}

// makeRoom cancels the second oldest request. The oldest is spared because an
// endpoint that is merely slow will answer it first. The price is that a slow
// reply to any other request can be lost, once three more have followed it.
func (r *race) makeRoom() {
	secondOldest := r.open[1]
	secondOldest.cancel()
	r.remove(secondOldest)
	r.plan.pause(connectionRelease)
}

func (r *race) remove(req *request) {
	r.open = slices.DeleteFunc(r.open, func(other *request) bool { return other == req })
}

// failed records the failure of an open request, and reports whether that ends
// the fetch.
func (r *race) failed(ctx context.Context, req *request) (giveUp bool) {
	failure := fault.Of(req.err)
	wasOldest := req == r.open[0]
	r.remove(req)
	r.plan.failed(req.ticket, failure.Retryable)
	r.failures.add(req.err)
	r.logFailure(ctx, req, req.err)

	switch {
	case failure.Final:
		// DT itself refused the keys or the grant type, which every request shares.
		return true
	case wasOldest && !failure.Retryable:
		// A bad certificate, say, or a 403, which would happen again. Only the
		// oldest request is believed. An extra one may have been turned away just
		// for being extra, and must not end a fetch that would succeed without it.
		return true
	case len(r.open) > 0:
		// Another request may still bring a token.
		return false
	default:
		// Nothing is open, so all depends on whether more may be sent.
		return r.plan.spent()
	}
}

// finalError returns the error of a fetch that gave up after the failure last. That
// alone decides what happens next, but the endpoint's last refusal is shown and matches too.
func (r *race) finalError(last error) error {
	failure, summary := fault.Of(last), fault.Of(r.failures.summary)
	failure.Message, failure.Causes = summary.Message, summary.Causes
	if failure.Retryable && r.plan.sent > 1 {
		failure.Message += fmt.Sprintf(" (gave up after %d attempts)", r.plan.sent)
	}
	return &failure
}

func (r *race) logFailure(ctx context.Context, req *request, err error) {
	r.exchange.Log.Log(ctx, slog.LevelInfo, "token attempt failed", slog.Int("attempt", req.number), slog.Any("error", err))
}
