package exchange

import "time"

const (
	heartbeat = 100 * time.Millisecond
	minFreeze = 500 * time.Millisecond // a shorter gap between beats is just a busy machine
)

// watchForFreeze notices if the process stands still, as a serverless function
// does between calls, until stop is called. Both clocks are read: the monotonic
// one runs on through SIGSTOP but not through a suspend, and the wall clock can
// be set back.
func watchForFreeze() (stop func() (frozen bool)) {
	stopped, result := make(chan struct{}), make(chan bool)
	last := time.Now()
	go func() {
		beat, frozen := time.Tick(heartbeat), false
		for watching := true; watching; {
			select {
			case <-beat:
			case <-stopped:
				watching = false
			}
			now := time.Now()
			frozen = frozen || max(now.Sub(last), now.Round(0).Sub(last)) >= minFreeze
			last = now
		}
		result <- frozen
	}()
	return func() bool {
		close(stopped)
		return <-result
	}
}
