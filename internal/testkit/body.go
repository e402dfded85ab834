package testkit

import (
	"context"
	"io"
	"net/http"
)

// A body is the body of a response in memory. Like one that net/http reads from an
// HTTP/1.1 connection, it fails once it is closed, and gives the context's cause once
// its request has ended.
type body struct {
	ctx     context.Context // the request's; ends at Close too
	cancel  context.CancelCauseFunc
	content io.Reader
	end     error // what ended the content, which no later event changes
}

func newBody(r *http.Request, content io.Reader) *body {
	ctx, cancel := context.WithCancelCause(r.Context())
	return &body{ctx: ctx, cancel: cancel, content: content}
}

// newStallingBody returns a body that is silent after its start.
func newStallingBody(r *http.Request, start io.Reader) *body {
	b := newBody(r, nil)
	b.content = io.MultiReader(start, silence{b.ctx})
	return b
}

func (b *body) Read(p []byte) (n int, err error) {
	if b.end == nil {
		b.end = context.Cause(b.ctx)
	}
	if b.end == nil {
		n, b.end = b.content.Read(p)
	}
	return n, b.end
}

func (b *body) Close() error {
	b.cancel(http.ErrBodyReadAfterClose)
	return nil
}

// A silence gives nothing until its context ends.
type silence struct{ ctx context.Context }

func (s silence) Read([]byte) (int, error) {
	<-s.ctx.Done()
	return 0, context.Cause(s.ctx)
}
