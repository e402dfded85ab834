package dtauth

import (
	"context"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/guard"
	"github.com/dtauth/dtauth/internal/origin"
)

// A TokenSource is an [oauth2.TokenSource] that caches DT's token and renews it
// in the background before it expires. Make one with [Config.TokenSource] and
// share it: it is safe for concurrent use.
//
// It renews only when it is asked for a token, so an idle source has no
// goroutine, timer or traffic, and needs no closing.
//
// DT does not say whether a new token ends older ones, and this package assumes not.
// If it does, processes that share keys will log a steady stream of "token rejected".
// Let one of them get the token, and hand it to the others. The second request that
// a source sends when DT is slow could then also end the token that the first one
// brings. This package's transports recover from that 401. If something else sends
// the token, set [Config.MaxAttempts] to 1, so that there is no second request.
type TokenSource struct {
	cache   *cache     // nil if the Config is bad
	err     error      // what is wrong with the Config
	origins origin.Set // nil if they are what is wrong
	log     guard.Logger
}

var _ oauth2.TokenSource = (*TokenSource)(nil)

// TokenSource returns a source of cached, self-renewing tokens. It sends
// nothing until the first token is asked for.
//
// ctx supplies values only, such as [oauth2.HTTPClient]: cancelling it does not
// break later renewals. Package clientcredentials differs in this.
func (c Config) TokenSource(ctx context.Context) *TokenSource {
	e, origins, err := c.resolve(ctx)
	s := &TokenSource{err: err, origins: origins, log: guard.NewLogger(c.Logger)}
	if err != nil {
		return s // which reports it on first use
	}
	// e is DT's exchange. internal/exchange/attempt.go builds its JSON request, and
	// reply.go beside it reads the camelCase reply.
	s.cache = newCache(ctx, s.log, func(ctx context.Context, wanted <-chan struct{}, progress func(error)) (token, error) {
		return fetchToken(ctx, e, wanted, progress)
	})
	return s
}

// Token returns a valid token, which is the caller's own copy. It waits only if
// the source has none: for [Config.Timeout], or longer if the process is frozen.
func (s *TokenSource) Token() (*oauth2.Token, error) {
	return s.TokenContext(context.Background())
}

// TokenContext is like Token, but stops waiting when ctx ends. The error then also
// says what has gone wrong so far, and the source keeps trying for other callers.
func (s *TokenSource) TokenContext(ctx context.Context) (*oauth2.Token, error) {
	if err := s.configError(); err != nil {
		return nil, err
	}
	t, err := s.cache.get(ctx)
	if err != nil {
		return nil, err
	}
	return t.clone(), nil
}

// Invalidate drops a token that the API rejected, so that the next caller gets
// a new one. It does nothing if the token was already replaced. So as not to flood
// DT, it also does nothing for 10 seconds after it last caused a renewal.
//
// This package's transports call it on a 401. Call it yourself when some other
// library sends the token.
func (s *TokenSource) Invalidate(rejected *oauth2.Token) {
	if rejected != nil && s.configError() == nil {
		s.cache.reject(rejected.AccessToken)
	}
}

func (s *TokenSource) configError() error {
	if s.cache == nil && s.err == nil {
		return fault.InvalidConfig("a TokenSource must come from Config.TokenSource")
	}
	return s.err
}
