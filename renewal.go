package dtauth

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"golang.org/x/oauth2"
)

// A source's token is in one of three states:
//
//   - fresh: oauth2's cache hands it out by itself;
//   - stale: it is due for renewal but still serves, so the cache asks refill,
//     which starts a fetch and answers with the old token;
//   - none (not fetched yet, expired or rejected): refill starts a fetch and
//     answers errNoToken, and the caller waits in await.
//
// The cache holds its mutex while refill runs, so refill never waits. That
// mutex is always taken before the source's.

const (
	minPause      = time.Second // after a failed fetch; doubles
	maxPause      = 30 * time.Second
	maxAskedPause = 5 * time.Minute  // the most that Retry-After can stretch it to
	forcedSpacing = 10 * time.Second // between renewals forced by rejections
)

var errNoToken = errors.New("dtauth: no token yet")

// A lease is one token, or the lack of one, with the cache that serves it.
// oauth2's cache cannot be emptied or given another margin, so a new or
// rejected token replaces the whole lease.
type lease struct {
	grant
	cache oauth2.TokenSource
}

// A flight is one fetch, shared by all who wait for it.
type flight struct {
	landed chan struct{}
	err    error // set before landed is closed
}

type tokenFunc func() (*oauth2.Token, error)

func (f tokenFunc) Token() (*oauth2.Token, error) { return f() }

func (s *TokenSource) emptyLease() *lease {
	l := &lease{}
	l.cache = oauth2.ReuseTokenSource(nil, s.refiller(l))
	return l
}

func (s *TokenSource) newLease(g grant) *lease {
	// The token is stale for the last 25-30 % of its life. The jitter spreads
	// out processes that started together.
	staleFor := g.lifetime/4 + rand.N(g.lifetime/20+1)
	l := &lease{grant: g}
	l.cache = oauth2.ReuseTokenSourceWithExpiry(g.copyToken(), s.refiller(l), staleFor)
	return l
}

// shared returns the cache's token and the lease that it came from. That token
// is only for setting a header: it must not be changed, and its Valid method
// tells fresh from stale. Callers get a copy of the lease's instead.
func (s *TokenSource) shared(ctx context.Context) (*oauth2.Token, *lease, error) {
	for ctx.Err() == nil {
		l := s.lease.Load()
		if token, err := l.cache.Token(); err == nil {
			return token, l, nil
		}
		if err := s.await(ctx, l); err != nil {
			return nil, nil, err
		}
	}
	return nil, nil, contextEnded(ctx, "stopped waiting for a token", nil)
}

func (s *TokenSource) refiller(l *lease) tokenFunc {
	return func() (*oauth2.Token, error) { return s.refill(l) }
}

// refill is what l's cache calls when it has no fresh token.
func (s *TokenSource) refill(l *lease) (*oauth2.Token, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.lease.Load() != l {
		return nil, errNoToken // replaced a moment ago
	}
	if now := time.Now(); !s.fetching && !now.Before(s.pauseEnd) {
		if s.rejected {
			s.forcedAt = now
		}
		s.flight, s.fetching = &flight{landed: make(chan struct{})}, true
		go s.fly(s.flight)
	}
	if !l.token.Valid() {
		return nil, errNoToken
	}
	return l.copyToken(), nil // a copy, because the cache writes its margin into it
}

// await waits until it is worth looking for a token again after l had none, or
// returns the error of the fetch. During a pause that fetch has already landed,
// so its error comes at once.
func (s *TokenSource) await(ctx context.Context, l *lease) error {
	s.mu.Lock()
	f, replaced := s.flight, s.lease.Load() != l
	s.mu.Unlock()
	if replaced {
		return nil
	}
	select {
	case <-f.landed:
		return f.err
	case <-ctx.Done():
		return nil // shared reports it
	}
}

// fly runs a fetch and publishes the result.
func (s *TokenSource) fly(f *flight) {
	defer close(f.landed)
	g, err := s.exchange.fetch(s.ctx)
	f.err = err

	s.mu.Lock()
	old := s.lease.Load().token
	s.fetching = false
	if err == nil {
		s.lease.Store(s.newLease(g))
		s.pause, s.rejected = 0, false
	} else {
		_, asked := inspect(err)
		s.pause = min(max(2*s.pause, minPause), maxPause)
		s.pauseEnd = time.Now().Add(max(s.pause, min(asked, maxAskedPause)))
	}
	s.mu.Unlock()

	if err != nil && old.Valid() { // no caller will see this error
		s.exchange.log.WarnContext(s.ctx, "dtauth: background renewal failed",
			"time_left", time.Until(old.Expiry).Round(time.Second), "error", err)
	}
}

// reject drops the given token, unless rejections are coming too fast for new
// tokens to be the cure. It reports whether the token is now out of use.
func (s *TokenSource) reject(accessToken string) (gone bool) {
	s.mu.Lock()
	token := s.lease.Load().token
	current := token != nil && token.AccessToken == accessToken
	drop := current && time.Since(s.forcedAt) >= forcedSpacing
	if drop {
		s.lease.Store(s.emptyLease())
		s.rejected = true
	}
	s.mu.Unlock()

	switch {
	case drop:
		s.exchange.log.InfoContext(s.ctx, "dtauth: token rejected", "time_left", time.Until(token.Expiry).Round(time.Second))
	case current:
		s.exchange.log.DebugContext(s.ctx, "dtauth: token rejected again too soon; keeping it")
	}
	return drop || !current
}
