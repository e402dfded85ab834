package dtauth

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/fault"
)

const (
	minPause      = time.Second // after a failed fetch; doubles
	maxPause      = 30 * time.Second
	maxAskedPause = 5 * time.Minute  // the most that Retry-After can stretch it to
	forcedSpacing = 10 * time.Second // between renewals forced by rejections
)

var errNoToken = errors.New("dtauth: no token yet")

// A cache holds the current token and decides when to fetch the next. All of a
// source's changing state is here.
type cache struct {
	ctx   context.Context // values for fetches and log lines; never ends
	fetch func(context.Context) (token, error)
	log   *slog.Logger

	current atomic.Pointer[entry] // read freely; replaced under mu

	mu       sync.Mutex
	latest   *call         // the fetch in progress, or else the last one
	pause    time.Duration // the latest pause; 0 after a success
	pauseEnd time.Time     // no fetch starts before this
	rejected bool          // the next fetch is forced by a rejection
	forcedAt time.Time     // when a rejection last forced a fetch
}

// An entry is one token, or the lack of one, behind oauth2's cache. That cache
// cannot be emptied or given another margin, so each token gets its own.
type entry struct {
	token
	reuse oauth2.TokenSource // answers alone while the token is fresh, then asks refill
}

// A call is one fetch, shared by all who wait for it.
type call struct {
	done chan struct{}
	err  error // set before done is closed
}

func (c *call) running() bool {
	if c == nil {
		return false
	}
	select {
	case <-c.done:
		return false
	default:
		return true
	}
}

type tokenFunc func() (*oauth2.Token, error)

func (f tokenFunc) Token() (*oauth2.Token, error) { return f() }

func newCache(ctx context.Context, fetch func(context.Context) (token, error), log *slog.Logger) *cache {
	c := &cache{ctx: context.WithoutCancel(ctx), fetch: fetch, log: log}
	c.store(token{})
	return c
}

// store makes t the current token. It needs c.mu.
func (c *cache) store(t token) {
	e := &entry{token: t}
	var fresh *oauth2.Token
	var staleFor time.Duration
	if t.Token != nil {
		fresh, staleFor = t.clone(), t.Expiry.Sub(t.freshUntil)
	}
	e.reuse = oauth2.ReuseTokenSourceWithExpiry(fresh, tokenFunc(func() (*oauth2.Token, error) { return c.refill(e) }), staleFor)
	c.current.Store(e)
}

// get returns a usable token, which all callers share. It waits only if there
// is none.
func (c *cache) get(ctx context.Context) (*token, error) {
	for ctx.Err() == nil {
		e := c.current.Load()
		if _, err := e.reuse.Token(); err == nil {
			return &e.token, nil
		}
		fetch, replaced := c.successor(e)
		if replaced {
			continue
		}
		select {
		case <-fetch.done: // at once, during a pause
			if fetch.err != nil {
				return nil, fetch.err
			}
		case <-ctx.Done():
		}
	}
	return nil, fault.ContextEnded(ctx, "stopped waiting for a token", nil)
}

// refill starts a fetch if one may start, and returns e's token while that is
// usable. It never waits, because oauth2's cache calls it with its own mutex
// held. That mutex is always taken before c.mu.
func (c *cache) refill(e *entry) (*oauth2.Token, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.current.Load() != e {
		return nil, errNoToken // replaced a moment ago
	}
	now := time.Now()
	if !c.latest.running() && !now.Before(c.pauseEnd) {
		if c.rejected {
			c.forcedAt = now
		}
		c.latest = &call{done: make(chan struct{})}
		go c.run(c.latest)
	}
	if !e.usable(now) {
		return nil, errNoToken
	}
	return e.clone(), nil // oauth2's cache writes its margin into what it is given
}

// successor returns the fetch that was to replace e, unless e is replaced.
func (c *cache) successor(e *entry) (fetch *call, replaced bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.latest, c.current.Load() != e
}

// run makes a fetch and publishes the result.
func (c *cache) run(fetch *call) {
	defer close(fetch.done)
	t, err := c.fetch(c.ctx)
	fetch.err = err
	if old := c.current.Load(); err != nil && old.usable(time.Now()) { // no caller will see this error
		c.log.WarnContext(c.ctx, "dtauth: background renewal failed", "time_left", old.timeLeft(), "error", err)
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	if err == nil {
		c.store(t)
		c.pause, c.rejected = 0, false
	} else {
		c.pause = min(max(2*c.pause, minPause), maxPause)
		c.pauseEnd = time.Now().Add(max(c.pause, min(fault.Of(err).RetryAfter, maxAskedPause)))
	}
}

// reject drops the given token, unless rejections are coming too fast for new
// tokens to be the cure. It reports whether the token is now out of use.
func (c *cache) reject(accessToken string) (gone bool) {
	c.mu.Lock()
	e := c.current.Load()
	isCurrent := e.Token != nil && e.AccessToken == accessToken
	drop := isCurrent && time.Since(c.forcedAt) >= forcedSpacing
	if drop {
		c.store(token{})
		c.rejected = true
	}
	c.mu.Unlock()

	switch {
	case drop:
		c.log.InfoContext(c.ctx, "dtauth: token rejected", "time_left", e.timeLeft())
	case isCurrent:
		c.log.DebugContext(c.ctx, "dtauth: token rejected again too soon; keeping it")
	}
	return drop || !isCurrent
}
