package exchange

import (
	"net/http"
	"sync"
	"time"
)

// A hold is the time for which the server, by Retry-After, wants no requests.
//
// Each request extends it from its own goroutine as soon as it has the headers.
// Otherwise the wish would be lost if the body hung, or the request was cancelled.
type hold struct {
	mu    sync.Mutex
	until time.Time
}

// extend makes the hold last for at least d from now.
func (h *hold) extend(d time.Duration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if d > 0 && d > time.Until(h.until) {
		h.until = time.Now().Add(d)
	}
}

// left returns how much longer the hold lasts, or 0 if there is none.
func (h *hold) left() time.Duration {
	h.mu.Lock()
	defer h.mu.Unlock()
	return max(0, time.Until(h.until))
}

// retryAfter reads Retry-After in either of its forms. A date is set against
// the server's own clock where it gives one.
func retryAfter(h http.Header) time.Duration {
	value := h.Get("Retry-After")
	until, err := http.ParseTime(value)
	if err != nil {
		return seconds(value)
	}
	now, err := http.ParseTime(h.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return max(0, until.Sub(now))
}
