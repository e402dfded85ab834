package dtauth

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"time"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/exchange"
)

// A token is fresh, then stale, then useless:
//
//	| fresh: serves | stale: serves, and is due for renewal | useless
//	            freshUntil                             usableUntil   Expiry
//
// It never changes. The zero token is useless.
type token struct {
	*oauth2.Token
	freshUntil, usableUntil time.Time
}

func fetchToken(ctx context.Context, e *exchange.Exchange, wanted <-chan struct{}, progress func(error)) (token, error) {
	g, err := e.Fetch(ctx, wanted, progress)
	if err != nil {
		return token{}, err
	}
	// The last 25-30 % is stale. The jitter spreads out processes that started together.
	jitter := rand.N(g.Lifetime/20 + 1) // + 1, as N panics on 0
	staleFor := g.Lifetime/4 + jitter
	t := token{
		Token: &oauth2.Token{
			AccessToken: g.AccessToken,
			TokenType:   "Bearer",
			ExpiresIn:   max(1, int64(g.Lifetime/time.Second)),
			Expiry:      g.Expiry,
		},
		freshUntil:  g.Expiry.Add(-staleFor),
		usableUntil: g.UsableUntil(),
	}
	// Callers ask their copy's Valid method, which must agree with usable. It
	// depends on a margin inside the token, and this is the only way to set it.
	oauth2.ReuseTokenSourceWithExpiry(t.Token, nil, t.Expiry.Sub(t.usableUntil))
	return t, nil
}

func (t token) usable(now time.Time) bool { return !now.After(t.usableUntil) }

// timeLeft is for log lines.
func (t token) timeLeft() slog.Attr {
	return slog.Duration("time_left", time.Until(t.Expiry).Round(time.Second))
}

// clone returns a copy that its holder may change.
func (t token) clone() *oauth2.Token {
	own := *t.Token
	return &own
}
