// Package guard runs the user's code: Credentials, a transport, a log handler.
// On dtauth's goroutines the user could not recover a panic, and one call that
// exits or never returns would stop every later renewal.
package guard

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/dtauth/dtauth/internal/fault"
)

// Go calls f on a new goroutine, and then done with its error. A panic or
// runtime.Goexit in f becomes that error.
func Go(f func() error, done func(error)) {
	go func() {
		var err error
		returned := false
		defer func() {
			// A panic's value may hold the secret; the stack says more anyway.
			if p := recover(); p != nil {
				err = fault.New(fmt.Sprintf("panic (%T) while getting a token\n%s", p, debug.Stack()))
			} else if !returned {
				err = fault.New(fmt.Sprintf("runtime.Goexit while getting a token\n%s", debug.Stack()))
			}
			done(err)
		}()
		err = f()
		returned = true
	}()
}

// Call runs f as Go does, and waits for it, but not after ctx has ended. What f
// writes may be read only if the error is nil.
func Call(ctx context.Context, f func() error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	done := make(chan error, 1)
	Go(f, func(err error) { done <- err })
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
