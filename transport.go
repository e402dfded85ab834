package dtauth

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"time"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/exchange"
	"github.com/dtauth/dtauth/internal/guard"
	"github.com/dtauth/dtauth/internal/netfault"
	"github.com/dtauth/dtauth/internal/origin"
	"github.com/dtauth/dtauth/internal/sent"
)

// Client returns an HTTP client that authorizes requests as
// [TokenSource.Transport] describes. It keeps the transport, timeout, cookie
// jar and redirect policy of the context's [oauth2.HTTPClient], if there is one.
//
// ctx supplies values only: cancelling it does not break later renewals.
// Package clientcredentials differs in this.
func (c Config) Client(ctx context.Context) *http.Client {
	client := *contextClient(ctx)
	client.Transport = c.TokenSource(ctx).Transport(client.Transport)
	return &client
}

// Transport returns base with DT's token added, as [TokenSource.Transport]
// describes. Base carries the token requests too, unless HTTPClient is set.
//
//	client.Transport = cfg.Transport(client.Transport)
func (c Config) Transport(base http.RoundTripper) http.RoundTripper {
	if c.HTTPClient == nil {
		c.HTTPClient = &http.Client{Transport: base}
	}
	return c.TokenSource(context.Background()).Transport(base)
}

// Transport returns a RoundTripper that sends requests through base, adding the
// source's token to those for TokenURL's origin or one of APIOrigins. Any other
// request passes through untouched, as does the rest of a redirect chain that
// has left those origins. A nil base means what [http.DefaultTransport] is now.
//
// Base carries the API calls only. Token requests go through [Config.HTTPClient],
// so set any proxy or TLS roots there too, or use [Config.Transport].
//
// On a 401 it gets a new token and resends the request once, if the body can be
// replayed (see [http.Request.GetBody]); otherwise it returns the 401. If no new
// token can be had, it returns the reason. It resends for no other cause.
//
// If base leads to another dtauth transport, this one's token is sent to the origins
// that they share, and the other still adds its own token for its other origins. Any
// middleware between them must keep the request's context.
func (s *TokenSource) Transport(base http.RoundTripper) http.RoundTripper {
	return &transport{source: s, origins: s.origins, log: s.log, base: orDefault(base)}
}

type transport struct {
	source  *TokenSource
	origins origin.Set
	log     guard.Logger
	base    http.RoundTripper
}

// RoundTrip leaves req as it is and always closes its body.
func (t *transport) RoundTrip(req *http.Request) (*http.Response, error) {
	resp, err := t.route(req)
	if resp != nil && resp.StatusCode/100 == 3 {
		// The origin check follows this link back from the next request. A base
		// may have left it out, or rewritten the URL.
		resp.Request = req
	}
	return resp, err
}

// route sends req with the token, or without it if it is not for our origins.
func (t *transport) route(req *http.Request) (*http.Response, error) {
	if exchange.IsTokenRequest(req) || isDecided(req) {
		return t.base.RoundTrip(req)
	}
	// With no origins to go by, any request may be meant for DT, and so fails.
	if t.origins != nil && !t.origins.Admits(req) {
		return t.passThrough(req)
	}
	if err := t.source.configError(); err != nil {
		closeBody(req)
		return nil, err
	}

	resp, replaced, err := t.send(req)
	if !replaced {
		return resp, err
	}
	again, ok := replay(req)
	if !ok {
		return resp, nil
	}
	discard(resp) // first, since the token request may need this connection
	resp, _, err = t.send(again)
	return resp, err
}

// passThrough sends a request that must not have our token.
func (t *transport) passThrough(req *http.Request) (*http.Response, error) {
	if req.URL == nil {
		return t.base.RoundTrip(req) // whose job it is to refuse that
	}
	redirected := req.Response != nil
	if t.log.Enabled(req.Context(), slog.LevelDebug) {
		// The path and query stay out: a signed URL is a credential.
		t.log.Log(req.Context(), slog.LevelDebug, "request passed through without a token",
			slog.String("origin", netfault.ShortText(req.URL.Scheme+"://"+req.URL.Host)), slog.Bool("redirected", redirected))
	}
	if redirected && t.origins.Contains(req.URL) {
		// It came to one of our origins from outside. No other account's token may
		// go where ours is withheld, from a dtauth transport above or beneath.
		req = withoutOuterToken(req)
		d := &decision{Context: req.Context(), origins: t.origins, withheld: req}
		defer d.isOver.Store(true)
		return t.base.RoundTrip(req.WithContext(d))
	}
	return t.base.RoundTrip(req)
}

// send makes one authorized request. replaced reports that the answer is a 401
// and that another try would carry a newer token.
func (t *transport) send(req *http.Request) (resp *http.Response, replaced bool, err error) {
	// oauth2.Transport would wait for a token without regard to the request's
	// context, so the waiting is done here.
	current, err := t.source.cache.get(req.Context())
	if err != nil {
		closeBody(req)
		return nil, false, err
	}
	if req.Header == nil { // oauth2.Transport would panic
		req = req.WithContext(req.Context())
		req.Header = http.Header{}
	}
	resp, err = t.sendWith(req, current)
	if err != nil || resp == nil || resp.StatusCode != http.StatusUnauthorized {
		return resp, false, err
	}
	return resp, t.source.cache.reject(current.AccessToken), nil
}

// sendWith sends req with a token, which no dtauth transport beneath will replace.
func (t *transport) sendWith(req *http.Request, current *token) (*http.Response, error) {
	sent.Note(req.Context(), current.AccessToken)
	bearer := oauth2.Transport{Source: oauth2.StaticTokenSource(current.Token), Base: t.base}
	if _, isLast := t.base.(*http.Transport); isLast {
		return bearer.RoundTrip(req) // there is nobody to tell
	}
	d := &decision{Context: req.Context(), origins: t.origins, token: current}
	defer d.isOver.Store(true)
	return bearer.RoundTrip(req.WithContext(d))
}

// CloseIdleConnections lets [http.Client.CloseIdleConnections] reach the base.
func (t *transport) CloseIdleConnections() {
	if base, ok := t.base.(interface{ CloseIdleConnections() }); ok {
		base.CloseIdleConnections()
	}
}

// replay returns req ready to be sent again, if its body allows that.
func replay(req *http.Request) (*http.Request, bool) {
	if req.Body == nil || req.Body == http.NoBody {
		return req, true
	}
	if req.GetBody == nil {
		return nil, false
	}
	body, err := req.GetBody()
	if err != nil {
		return nil, false
	}
	again := *req
	again.Body = body
	return &again, true
}

// discard frees a response's connection. Reading the body to its end lets the
// connection be used again, which is not worth a long read or wait.
func discard(resp *http.Response) {
	const maxBytes, maxWait = 64 << 10, time.Second
	if resp.Body == nil {
		return
	}
	timer := time.AfterFunc(maxWait, func() { _ = resp.Body.Close() })
	_, _ = io.CopyN(io.Discard, resp.Body, maxBytes)
	if timer.Stop() {
		_ = resp.Body.Close()
	}
}

func closeBody(req *http.Request) {
	if req.Body != nil {
		_ = req.Body.Close()
	}
}
