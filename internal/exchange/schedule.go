package exchange

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"
)

const (
	maxQuickFailures = 4 // unless MaxAttempts is set
	firstBackoff     = 500 * time.Millisecond
	slow             = 5 * time.Second  // from here on a request is not quick
	maxGap           = 30 * time.Second // the most that a back-off or a silence grows to
)

// A schedule says when a fetch sends its next request: after the back-off from a
// failure, or else beside one that stays silent, which may be dead or just slow.
type schedule struct {
	maxAttempts int
	deadline    time.Time
	lastReply   time.Duration   // how long the source's last good reply took
	wanted      <-chan struct{} // nil once a caller waits

	sent, quickFailures int
	sentAt, retryAt     time.Time // of the latest request; retryAt is zero until one ends

	mu        sync.Mutex // requests call hold themselves, so that no Retry-After is missed
	heldUntil time.Time
}

type request struct {
	number, quickFailures int // the schedule's counts when it was sent
	sentAt                time.Time
	cancel                context.CancelFunc
	grant                 Grant
	err                   error
}

func (s *schedule) add(cancel context.CancelFunc) *request {
	s.sent, s.sentAt, s.retryAt = s.sent+1, time.Now(), time.Time{}
	return &request{number: s.sent, quickFailures: s.quickFailures, sentAt: s.sentAt, cancel: cancel}
}

func (s *schedule) failed(r *request, retryable bool) {
	switch {
	case !retryable:
		s.retryAt = s.deadline // never, unless an older request fails in another way
	case s.maxAttempts > 0:
		s.retryAt = backoff(s.sent)
	case time.Since(r.sentAt) < slow:
		s.quickFailures++
		s.retryAt = backoff(s.quickFailures)
	default: // it paced itself, and the extra requests that failed beside it do not count
		s.quickFailures = min(s.quickFailures, r.quickFailures)
		s.retryAt = backoff(2)
	}
}

// backoff returns the end of a wait of 50-100 % of a span that doubles with n.
func backoff(n int) time.Time {
	most := min(firstBackoff<<min(n-1, 10), maxGap)
	return time.Now().Add(most - rand.N(most/2))
}

// hold bars new requests for at least d, and returns how long they are barred.
func (s *schedule) hold(d time.Duration) time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	if d > max(0, time.Until(s.heldUntil)) {
		s.heldUntil = time.Now().Add(d)
	}
	return max(0, time.Until(s.heldUntil))
}

// spent reports whether the attempts are used up, or Retry-After outlasts the deadline.
func (s *schedule) spent() bool {
	return s.maxAttempts > 0 && s.sent >= s.maxAttempts || s.quickFailures >= maxQuickFailures || s.hold(0) > time.Until(s.deadline)
}

// next returns a channel that fires when a request is due, or nil if none is.
func (s *schedule) next() <-chan time.Time {
	due := s.retryAt
	if due.IsZero() && s.sent > 0 {
		due = s.sentAt.Add(s.silence())
	}
	if s.spent() || !due.Before(s.deadline) {
		return nil
	}
	return time.After(max(time.Until(due), s.hold(0)))
}

// silence is how long the latest request has to itself: 5 s, 7.5 s, 10 s and so
// on, since more requests do not help an endpoint that is slow for all.
func (s *schedule) silence() time.Duration {
	wait := min(slow/2*time.Duration(s.sent+1), maxGap)
	if s.wanted != nil { // the old token serves, and API calls may need the connections
		wait = maxGap
	}
	// An extra token might end the one that is on its way. So allow twice the last
	// reply's time, or halfway from that time to the deadline if that is sooner.
	return max(wait, min(2*s.lastReply, (s.lastReply+s.deadline.Sub(s.sentAt))/2))
}
