// Package exchange trades keys for a token at DT's endpoint. It caches nothing.
// It is the only package that sends the secret, and keeps it out of its errors.
package exchange

import (
	"net/http"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/dtauth/dtauth/internal/guard"
	"github.com/dtauth/dtauth/internal/keys"
)

// An Exchange is a checked Config with its defaults filled in.
type Exchange struct {
	Keys        keys.Source
	URL         *url.URL
	GrantType   string
	WhichKeys   string // advice on which of DT's keys the endpoint takes
	Client      *http.Client
	Timeout     time.Duration
	MaxAttempts int // 0 limits quick failures only
	Log         guard.Logger

	unanswered atomic.Bool  // the latest request has had no whole reply
	lastReply  atomic.Int64 // how long the last good reply took, in nanoseconds
}

// A Grant is a token as DT issued it.
type Grant struct {
	AccessToken string
	Lifetime    time.Duration
	Expiry      time.Time // on the wall clock

	sent time.Time // when its request went, which is where Lifetime counts from
}

// UsableUntil is the last moment to send the token. It is a little before
// Expiry, to leave a request time to arrive.
func (g Grant) UsableUntil() time.Time {
	margin := min(10*time.Second, g.Lifetime/10)
	margin = max(margin, time.Nanosecond) // oauth2 would take a margin of 0 for its default
	return g.Expiry.Add(-margin)
}
