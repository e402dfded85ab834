// Package sent lets an order learn which tokens dtauth's transport has put on it, so that its
// error can hide them. A request that fails has no response to tell of that.
package sent

import (
	"context"
	"slices"
	"sync"
)

type listKey struct{}

type list struct {
	mu     sync.Mutex
	tokens []string
}

// Watch returns a context that keeps the tokens which are sent under it.
func Watch(ctx context.Context) context.Context {
	return context.WithValue(ctx, listKey{}, new(list))
}

// Note keeps a token, if ctx is watched.
func Note(ctx context.Context, token string) {
	if l, ok := ctx.Value(listKey{}).(*list); ok {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.tokens = append(l.tokens, token)
	}
}

// Tokens returns what ctx has kept.
func Tokens(ctx context.Context) []string {
	l, ok := ctx.Value(listKey{}).(*list)
	if !ok {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.tokens)
}
