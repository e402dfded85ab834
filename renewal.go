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
	"github.com/dtauth/dtauth/internal/guard"
)

const (
	minPause      = time.Second // after a failed fetch; doubles
	maxPause      = 30 * time.Second
	maxAskedPause = 5 * time.Minute  // the most that Retry-After can stretch it to
	forcedSpacing = 10 * time.Second // between renewals forced by rejections
	maxFreezes    = 3                // that one caller sits through
)

var errNoToken = errors.New("dtauth: no token yet")

// A cache holds the current token and decides when to fetch the next. Its
// methods make every change to that state.
type cache struct {
	ctx   context.Context // values for fetches and log lines; never ends
	log   guard.Logger
	fetch fetchFunc

	current atomic.Pointer[entry] // read freely; replaced under mu

	mu       sync.Mutex
	latest   *call         // the fetch in progress, or the last one if it failed
	fetching bool          // latest is in progress
	pause    time.Duration // the latest pause; 0 after a success
	pauseEnd time.Time     // no fetch starts before this
	rejected bool          // the next fetch is forced by a rejection
	forcedAt time.Time     // when a rejection last forced a fetch
}

// A fetchFunc gets a token, telling progress of each failure on the way. It
// tries harder once wanted says that a caller waits.
type fetchFunc func(ctx context.Context, wanted <-chan struct{}, progress func(error)) (token, error)

// An entry is one token, or the lack of one, behind oauth2's cache. That cache
// cannot be emptied or given another margin, so each token gets its own.
type entry struct {
	token
	reuse oauth2.TokenSource // answers alone while the token is fresh, then asks refill
}

// A call is one fetch, shared by all who wait for it.
type call struct {
	done   chan struct{}
	wanted chan struct{} // closed, by want, when a caller first waits for it
	want   func()
	token  token // this or err is set before done is closed
	err    error
	soFar  atomic.Pointer[error] // what has gone wrong while it runs
}

type tokenFunc func() (*oauth2.Token, error)

func (f tokenFunc) Token() (*oauth2.Token, error) { return f() }

func newCache(ctx context.Context, log guard.Logger, fetch fetchFunc) *cache {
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
		fresh = t.clone()
		staleFor = t.Expiry.Sub(t.freshUntil)
	}
	refill := tokenFunc(func() (*oauth2.Token, error) { return c.refill(e) })
	e.reuse = oauth2.ReuseTokenSourceWithExpiry(fresh, refill, staleFor)
	c.current.Store(e)
}

// get returns a usable token, which all callers share. It waits only if there
// is none.
func (c *cache) get(ctx context.Context) (*token, error) {
	freezes := 0
	for ctx.Err() == nil {
		e := c.current.Load()
		if _, err := e.reuse.Token(); err == nil {
			return &e.token, nil
		}
		// There is no usable token. Asking has started a fetch, if one may start.
		fetch, replaced := c.successor(e)
		if replaced {
			continue // another entry has come meanwhile
		}
		fetch.want()
		select {
		case <-fetch.done: // at once, during a pause
			switch {
			case tryAfresh(fetch.err, freezes):
				freezes++
			case fetch.err != nil:
				return nil, fetch.err
			case fetch.token.usable(time.Now()):
				// Even if another waiter has had it rejected by now. Looking
				// again could mean one fetch after another, without end.
				return &fetch.token, nil
			default:
				// The token expired before we woke, as after a suspend. Look again.
			}
		case <-ctx.Done():
			return nil, fault.ContextEnded(ctx, "stopped waiting for a token", *fetch.soFar.Load())
		}
	}
	return nil, fault.ContextEnded(ctx, "stopped waiting for a token", c.failureSoFar())
}

// failureSoFar returns what has gone wrong in the fetch in progress, or nil.
func (c *cache) failureSoFar() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.fetching {
		return nil
	}
	return *c.latest.soFar.Load()
}

// tryAfresh reports whether a caller who has sat through so many freezes should
// ignore err and have a new fetch. The limit is for a machine so starved that
// every fetch looks frozen, where a caller could otherwise wait for ever.
func tryAfresh(err error, freezes int) bool { return fault.Of(err).Spoiled && freezes < maxFreezes }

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
	if !c.fetching && !c.paused(now) {
		if c.rejected {
			c.forcedAt = now
		}
		c.start()
	}
	if !e.usable(now) {
		return nil, errNoToken
	}
	return e.clone(), nil // oauth2's cache writes its margin into what it is given
}

// paused reads both clocks: a suspend stops the monotonic one, and the wall
// clock can be set back. It needs c.mu.
func (c *cache) paused(now time.Time) bool {
	return now.Before(c.pauseEnd) && now.Round(0).Before(c.pauseEnd)
}

// successor returns the fetch that was to replace e, unless e is replaced.
func (c *cache) successor(e *entry) (fetch *call, replaced bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.latest, c.current.Load() != e
}

// start begins a fetch, whose result is published whatever it does. It needs c.mu.
func (c *cache) start() {
	fetch := &call{done: make(chan struct{}), wanted: make(chan struct{})}
	fetch.want = sync.OnceFunc(func() { close(fetch.wanted) })
	fetch.soFar.Store(new(error)) // nothing yet
	progress := func(soFar error) { fetch.soFar.Store(&soFar) }

	c.latest = fetch
	c.fetching = true
	c.pauseEnd = time.Time{} // or a clock set back could bring the pause back

	guard.Go(func() (err error) {
		fetch.token, err = c.fetch(c.ctx, fetch.wanted, progress)
		return err
	}, func(err error) {
		defer close(fetch.done)
		fetch.err = err
		c.finish(fetch.token, err)
	})
}

// finish stores a fetch's token, or starts the pause after its failure.
func (c *cache) finish(t token, err error) {
	if err != nil {
		c.warnIfUnseen(err) // before the lock, since a log handler is the user's code
	}
	failure := fault.Of(err)

	c.mu.Lock()
	defer c.mu.Unlock()
	c.fetching = false
	switch {
	case err == nil:
		c.store(t)
		c.latest = nil
		c.pause = 0
		c.rejected = false
	case failure.Spoiled:
		// A freeze says nothing about DT, so the next caller may try at once.
	default:
		c.pause = max(minPause, 2*c.pause)
		c.pause = min(c.pause, maxPause)
		asked := min(failure.RetryAfter, maxAskedPause)
		c.pauseEnd = time.Now().Add(max(c.pause, asked))
	}
}

// warnIfUnseen logs a failed fetch while the old token serves, since no caller
// will see that error.
func (c *cache) warnIfUnseen(err error) {
	old := c.current.Load()
	if !old.usable(time.Now()) {
		return // callers get the error
	}
	_, refused := errors.AsType[*oauth2.RetrieveError](err)
	if fault.Of(err).Spoiled && !refused {
		return // a freeze explains it, and is nothing to be alerted to
	}
	c.log.Log(c.ctx, slog.LevelWarn, "background renewal failed", old.timeLeft(), slog.Any("error", err))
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
		c.log.Log(c.ctx, slog.LevelInfo, "token rejected", e.timeLeft())
	case isCurrent:
		c.log.Log(c.ctx, slog.LevelDebug, "token rejected again too soon; keeping it")
	}
	return drop || !isCurrent
}
