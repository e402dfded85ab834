package dtreport

import (
	"context"
	"time"
)

// The pause between polls doubles from the first to the longest, so that a small
// report is read soon and a large one costs few requests.
const (
	firstPause   = time.Second
	longestPause = 30 * time.Second
)

// A pacer spaces the polls of one wait.
type pacer struct {
	usual        time.Duration // the next pause, unless the deadline shortens it
	lastPollSent bool
}

// next returns the pause before the next poll. inTime is false if that reaches
// past ctx's deadline, so that the poll will never be made.
func (p *pacer) next(ctx context.Context) (pause time.Duration, inTime bool) {
	pause = p.usual
	p.usual = min(2*p.usual, longestPause)
	deadline, hasDeadline := ctx.Deadline()
	if !hasDeadline {
		return pause, true
	}
	left := time.Until(deadline)
	if p.lastPollSent {
		return pause, false // or ever shorter pauses would end in a burst
	}

	// A pause that ran into the deadline would miss a report that comes meanwhile.
	// So the last poll goes while a tenth of the time is left, to read the file in.
	if latest := left - left/10; pause > latest {
		p.lastPollSent = true
		return latest, true
	}
	return pause, true
}

// sleep waits for d, or until ctx ends.
func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
