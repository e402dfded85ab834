package main

import (
	"context"
	"errors"
	"time"
)

// retry repeats step until it succeeds or its error is final. It gives up after five
// pauses, which add up to 31 s.
func retry(ctx context.Context, isFinal func(error) bool, step func() error) error {
	const longestPause = 16 * time.Second
	for pause := time.Second; ; pause *= 2 {
		err := step()
		if err == nil || isFinal(err) || pause > longestPause {
			return err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			if errors.Is(err, ctx.Err()) {
				return err
			}
			return errors.Join(ctx.Err(), err)
		}
	}
}
