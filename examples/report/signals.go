package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// untilSignal returns a context that ends on any signal that would end the
// job, so that the program can remove its hidden file first.
func untilSignal() context.Context {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGQUIT}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	signal.Ignore(syscall.SIGPIPE) // a reader that goes away is a write error instead

	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	// A later signal ends the program at once, but not one that follows right
	// away: a closing terminal and the timeout command each send two.
	context.AfterFunc(ctx, func() { time.AfterFunc(2*time.Second, stop) })
	return ctx
}
