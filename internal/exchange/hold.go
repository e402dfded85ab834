package exchange

import (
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
