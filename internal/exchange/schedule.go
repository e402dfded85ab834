package exchange

// This file decides when a fetch sends its next request. A fetch is the work of
// getting one token. It is one request if DT is healthy, and never outlasts
// Timeout. The timelines show the defaults: a Timeout of 30 s, and no MaxAttempts.
//
// When requests fail quickly, each is followed by a back-off that doubles. DT is
// plainly down, so the fourth failure ends the fetch, and the caller hears soon:
//
//	0 s           request 1 fails
//	0.25 - 0.5 s  request 2 fails
//	0.75 - 1.5 s  request 3 fails
//	1.75 - 3.5 s  request 4 fails, and the fetch with it
//
// When a request is silent, its connection may be dead, or DT may just be slow.
// We cannot tell which, so it stays open and an extra request goes beside it.
// The first token wins. Silent requests and slow failures take so long that they
// cannot flood DT, so only Timeout limits them:
//
//	0 s     request 1
//	5 s     request 2
//	12.5 s  request 3, which is the first to escape a dead HTTP/2 connection
//	22.5 s  request 4
//	30 s    Timeout ends the fetch
//
// A Retry-After, in the answer to any request, delays the next request on either
// timeline until it has passed. Requests that are open go on, and may still win.
// If it reaches past Timeout, no more are sent.
//
// A MaxAttempts that is set takes the place of the four quick failures. It counts
// every request, whether that fails quickly, fails slowly or stays silent.

import (
	"math/rand/v2"
	"time"
)

const (
	// slow divides quick failures from slow ones, and is how long the first
	// request may be silent. It is far more than a healthy exchange should need,
	// and leaves time for three more requests within the default Timeout.
	slow = 5 * time.Second

	// silenceStep is how much longer each request may be silent than the one
	// before, since more requests do not help an endpoint that is slow for all.
	silenceStep = 2500 * time.Millisecond

	// maxQuickFailures rides out a blip, and reports an outage within 3.5 s.
	maxQuickFailures = 4

	// firstBackoff is short because a caller may be waiting.
	firstBackoff = 500 * time.Millisecond

	// slowFailureBackoff does not grow, since the request's own time has paced
	// the fetch. It is not zero, since a request sent at once is the likeliest to
	// meet the same fault, and to lose as much time again.
	slowFailureBackoff = time.Second

	// connectionRelease is time for a cancelled request's connection to come
	// free, so that the next request finds room in a small pool.
	connectionRelease = 500 * time.Millisecond

	// maxGap is the most that a back-off or a silence grows to, so that a patient
	// fetch soon notices the end of a long outage.
	maxGap = 30 * time.Second
)

// A phase says what the next request is waiting for.
type phase int

const (
	starting  phase = iota // nothing: the first request goes at once
	listening              // the latest request to have been silent for long enough
	pausing                // pauseEnd
	blocked                // an older request to fail in a way that may pass
)

// A schedule is the timing of one fetch. Only the fetch's own goroutine uses it,
// except for hold.
type schedule struct {
	maxAttempts int           // 0 if not set
	deadline    time.Time     // the end of Timeout
	lastReply   time.Duration // how long the source's last good reply took, or 0
	hold        hold

	phase         phase
	pauseEnd      time.Time // while pausing
	callerWaits   bool      // false while the old token serves everyone
	sent          int       // requests so far
	lastSent      time.Time // when the latest went
	quickFailures int
}

// A ticket is the schedule's note of one request, made when it is sent.
type ticket struct {
	number              int // from 1
	sentAt              time.Time
	quickFailuresBefore int
}

// sending notes that a request goes now.
func (s *schedule) sending() ticket {
	s.phase = listening
	s.sent++
	s.lastSent = time.Now()
	return ticket{number: s.sent, sentAt: s.lastSent, quickFailuresBefore: s.quickFailures}
}

// failed notes that a request has failed, and so sets the time of the next.
func (s *schedule) failed(t ticket, retryable bool) {
	switch {
	case !retryable:
		// Another request would fare no better.
		s.phase = blocked

	case s.maxAttempts > 0:
		// Every request counts, so every request lengthens the back-off. That
		// spreads the user's attempts over as long an outage as it can.
		s.pause(backoff(s.sent))

	case time.Since(t.sentAt) < slow:
		s.quickFailures++
		s.pause(backoff(s.quickFailures))

	default:
		// A slow failure. Any quick failures since it was sent were of extra
		// requests, which a fetch that simply waited would not have made. They
		// must not use up its attempts, so they are taken off the count.
		s.quickFailures = min(s.quickFailures, t.quickFailuresBefore)
		s.pause(jitter(slowFailureBackoff))
	}
}

// pause makes the next request due after d.
func (s *schedule) pause(d time.Duration) {
	s.phase = pausing
	s.pauseEnd = time.Now().Add(d)
}

// spent reports whether the fetch's limits allow no more requests.
func (s *schedule) spent() bool {
	if s.maxAttempts > 0 && s.sent >= s.maxAttempts {
		return true // the user's limit
	}
	if s.quickFailures >= maxQuickFailures {
		return true // ours; these are counted only if the user set none
	}
	// If DT wants no request before Timeout, waiting would only delay the error.
	return s.hold.left() > time.Until(s.deadline)
}

// next returns a channel that fires when a request is due. If none will be, as
// things stand, it returns nil, which a select never receives from.
func (s *schedule) next() <-chan time.Time {
	var due time.Time
	switch s.phase {
	case starting:
		due = time.Now()
	case listening:
		due = s.lastSent.Add(s.allowedSilence())
	case pausing:
		due = s.pauseEnd
	case blocked:
		return nil
	}
	if s.spent() || !due.Before(s.deadline) {
		return nil
	}
	return time.After(max(time.Until(due), s.hold.left()))
}

// allowedSilence is how long the latest request has before an extra one goes.
func (s *schedule) allowedSilence() time.Duration {
	extrasSoFar := time.Duration(s.sent - 1)
	usual := min(slow+extrasSoFar*silenceStep, maxGap)
	if !s.callerWaits {
		// There is no hurry, and API calls may need the connections.
		usual = maxGap
	}

	// An endpoint that was slow last time probably still is. An extra request is
	// then a risk, since DT does not say whether its token would end the one that
	// is on its way. So allow twice the last reply's time. But stop halfway from
	// that time to the deadline, so that a dead connection can still be passed.
	available := s.deadline.Sub(s.lastSent)
	halfway := (s.lastReply + available) / 2
	forSlowEndpoint := min(2*s.lastReply, halfway)

	return max(usual, forSlowEndpoint)
}

// backoff returns the wait after the nth failure, which doubles up to maxGap.
func backoff(n int) time.Duration {
	doublings := min(n-1, 10) // well past maxGap, and far short of an overflow
	return jitter(min(firstBackoff<<doublings, maxGap))
}

// jitter returns 50-100 % of d, so that processes which failed together do not
// all come back together.
func jitter(d time.Duration) time.Duration {
	return d - rand.N(d/2)
}
