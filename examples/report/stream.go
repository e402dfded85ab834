package main

import (
	"context"
	"io"
	"os"
)

// A stream is standard output, a device or a pipe. Its other end can hold up an
// open or a write for ever, which must not defeat -wait or a signal.
type stream struct {
	ctx context.Context
	w   io.Writer
}

func openStream(ctx context.Context, path string) (*output, error) {
	f, err := unlessEnded(ctx, func() (*os.File, error) {
		return os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0) // a descriptor may lead to earlier rows
	})
	if err != nil {
		return nil, err
	}
	return &output{w: stream{ctx, f}, file: f}, nil
}

// Write may leave p in use if it fails, so nothing is written after an error.
func (s stream) Write(p []byte) (int, error) {
	return unlessEnded(s.ctx, func() (int, error) { return s.w.Write(p) })
}

// unlessEnded calls f, and leaves it behind if ctx ends first.
func unlessEnded[T int | *os.File](ctx context.Context, f func() (T, error)) (zero T, _ error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = f()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return zero, context.Cause(ctx)
	}
}
