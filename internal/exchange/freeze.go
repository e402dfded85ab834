package exchange

import "time"

const (
	heartbeat = 100 * time.Millisecond
	minFreeze = 500 * time.Millisecond // a shorter gap between beats is just a busy machine
)

// watchForFreeze notices if the process stands still, as a serverless function
// does between calls, until stop is called.
func watchForFreeze() (stop func() (frozen bool)) {
	last := time.Now()
	frozen := false
	beat := func() {
		// Both clocks are read. The monotonic one runs on through SIGSTOP but not
		// through a suspend, and the wall clock can be set back.
		now := time.Now()
		monotonicGap := now.Sub(last)
		wallGap := now.Round(0).Sub(last)
		if monotonicGap >= minFreeze || wallGap >= minFreeze {
			frozen = true
		}
		last = now
	}

	stopped := make(chan struct{})
	result := make(chan bool)
	go func() {
		ticks := time.Tick(heartbeat)
		for {
			select {
			case <-ticks:
				beat()
			case <-stopped:
				beat() // the process may have thawed only just now
				result <- frozen
				return
			}
		}
	}()
	return func() bool {
		close(stopped)
		return <-result
	}
}
