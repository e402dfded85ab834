package exchange

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/keys"
)

// guarded calls f, which runs the user's code (Credentials or a transport), and
// returns when ctx ends even if f does not. One stuck call would otherwise stop
// every later renewal. A panic becomes an error, since in a renewal's goroutine
// the user could not recover it.
func guarded[T keys.Pair | Grant](ctx context.Context, f func(context.Context) (T, error)) (T, error) {
	type result struct {
		value T
		err   error
	}
	var zero T
	if ctx.Err() != nil {
		return zero, ctx.Err()
	}
	done := make(chan result, 1)
	go func() {
		defer func() {
			if p := recover(); p != nil {
				// The value may hold the secret; the stack says more anyway.
				done <- result{err: fault.New(fmt.Sprintf("panic (%T) while getting a token\n%s", p, debug.Stack()))}
			}
		}()
		value, err := f(ctx)
		done <- result{value, err}
	}()
	select {
	case r := <-done:
		return r.value, r.err
	case <-ctx.Done():
		return zero, ctx.Err()
	}
}
