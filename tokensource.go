package dtauth

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/oauth2"
)

// A TokenSource is an [oauth2.TokenSource] that caches DT's token and renews it
// in the background before it expires. Make one with [Config.TokenSource] and
// share it: it is safe for concurrent use.
//
// Renewals are started by use. An idle source has no goroutine, timer or
// traffic, and needs no closing.
type TokenSource struct {
	ctx      context.Context // values for token requests; never ends
	exchange *exchange       // nil if the Config is bad
	err      error           // what is wrong with the Config

	lease atomic.Pointer[lease] // read freely; replaced under mu

	mu       sync.Mutex
	flight   *flight       // the latest fetch, whether or not it has landed
	fetching bool          // flight has not landed
	pause    time.Duration // the latest pause; 0 after a success
	pauseEnd time.Time     // no fetch starts before this
	rejected bool          // the next fetch is forced by a rejection
	forcedAt time.Time     // when a rejection last forced a fetch
}

var _ oauth2.TokenSource = (*TokenSource)(nil)

// TokenSource returns a source of cached, self-renewing tokens. It sends
// nothing until the first token is asked for.
//
// ctx supplies values only, such as [oauth2.HTTPClient]: cancelling it does not
// break later renewals. Package clientcredentials differs in this.
func (c Config) TokenSource(ctx context.Context) *TokenSource {
	s := &TokenSource{ctx: context.WithoutCancel(ctx)}
	s.exchange, s.err = c.exchange(ctx)
	s.lease.Store(s.emptyLease())
	return s
}

// Token returns a valid token. It waits, for at most [Config.Timeout], only if
// the source has none. The token is the caller's own copy.
func (s *TokenSource) Token() (*oauth2.Token, error) {
	return s.TokenContext(context.Background())
}

// TokenContext is like Token, but stops waiting when ctx ends. The fetch goes
// on for other callers.
func (s *TokenSource) TokenContext(ctx context.Context) (*oauth2.Token, error) {
	if err := s.configError(); err != nil {
		return nil, err
	}
	_, l, err := s.shared(ctx)
	if err != nil {
		return nil, err
	}
	return l.copyToken(), nil
}

// Invalidate drops a token that the API rejected, so that the next caller gets
// a new one. It has no effect if the token was already replaced, or if a
// rejection forced a renewal in the last 10 seconds.
//
// This package's transports call it on a 401. Call it yourself when some other
// library sends the token.
func (s *TokenSource) Invalidate(rejected *oauth2.Token) {
	if rejected != nil && s.configError() == nil {
		s.reject(rejected.AccessToken)
	}
}

func (s *TokenSource) configError() error {
	if s.exchange == nil && s.err == nil {
		return invalidConfig("a TokenSource must come from Config.TokenSource")
	}
	return s.err
}
