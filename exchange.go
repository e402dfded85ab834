package dtauth

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"runtime/debug"
	"strings"
	"time"

	"golang.org/x/oauth2"
)

const (
	maxAttempts  = 4
	firstBackoff = 500 * time.Millisecond // doubles; each wait is 50-100 % of it
)

// An exchange trades keys for tokens. It is a checked Config, and never changes.
type exchange struct {
	keys      keySource
	url       string
	grantType string
	origins   origins
	client    *http.Client
	timeout   time.Duration
	log       *slog.Logger
}

// tokenRequestKey marks the context of a token request, so that a dtauth
// transport beneath the client does not try to authorize it.
type tokenRequestKey struct{}

// fetch gets one token, retrying passing faults within the time limit.
func (e *exchange) fetch(parent context.Context) (grant, error) {
	start := time.Now()
	ctx, cancel := context.WithTimeout(parent, e.timeout)
	defer cancel()

	var last error // DT's last refusal, or else the first network fault
	outOfTime := func() error {
		if parent.Err() != nil {
			return contextEnded(parent, "stopped getting a token", last)
		}
		return contextEnded(ctx, "no token within "+e.timeout.String(), last)
	}

	k, err := within(ctx, e.keys)
	switch {
	case ctx.Err() != nil:
		return grant{}, outOfTime()
	case err != nil:
		return grant{}, err
	}

	for attempt := 1; ; attempt++ {
		g, err := within(ctx, func(ctx context.Context) (grant, error) { return e.attempt(ctx, k) })
		if err == nil {
			e.log.InfoContext(ctx, "dtauth: token obtained", "lifetime", g.lifetime, "duration", time.Since(start))
			return g, nil
		}
		e.log.InfoContext(ctx, "dtauth: token attempt failed", "attempt", attempt, "error", err)
		if isA[*oauth2.RetrieveError](err) || last == nil && ctx.Err() == nil {
			last = err
		}
		if ctx.Err() != nil {
			return grant{}, outOfTime()
		}

		passing, retryAfter := inspect(err)
		deadline, _ := ctx.Deadline()
		if !passing || attempt == maxAttempts || retryAfter > time.Until(deadline) {
			return grant{}, err
		}
		backoff := firstBackoff << (attempt - 1)
		select {
		case <-time.After(max(retryAfter, backoff-rand.N(backoff/2))):
		case <-ctx.Done():
			return grant{}, outOfTime()
		}
	}
}

// attempt makes one token request.
func (e *exchange) attempt(ctx context.Context, k keys) (grant, error) {
	body, err := json.Marshal(struct {
		GrantType    string `json:"grant_type"`
		ClientID     string `json:"client_id"`
		ClientSecret string `json:"client_secret"`
	}{e.grantType, k.id, k.secret})
	if err != nil {
		return grant{}, wrap("cannot encode the token request", err)
	}
	ctx = context.WithValue(ctx, tokenRequestKey{}, true)
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, e.url, bytes.NewReader(body))
	if err != nil {
		return grant{}, wrap("cannot make the token request", err)
	}
	req.Header.Set("Content-Type", "application/json")
	req.Header.Set("Accept", "application/json")

	sent := time.Now()
	resp, err := e.client.Do(req)
	if err != nil {
		return grant{}, networkFault(err, k)
	}
	defer resp.Body.Close()

	body, err = io.ReadAll(io.LimitReader(resp.Body, maxReply+1))
	r := parseReply(body)
	switch {
	case resp.StatusCode/100 != 2 || r.refused():
		return grant{}, refusal(resp, r, k) // the status stands even if the body broke off
	case err != nil:
		return grant{}, networkFault(err, k)
	}
	return r.grant(sent, time.Now())
}

// networkFault describes a request that got no complete reply.
func networkFault(err error, k keys) error {
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		err = urlErr.Err // the caller's http.Client adds a url.Error of its own
	}
	passing := !misconfiguredTLS(err)
	if filter := newEchoFilter(k); filter.echoes(err.Error()) {
		err = errors.New(redacted) // net/http quotes the lines that it cannot parse
	}
	f := wrap("token request failed", err)
	f.passing = passing
	return f
}

// misconfiguredTLS reports whether either side refused the other's certificate,
// or the server does not speak TLS. Trying again cannot help.
func misconfiguredTLS(err error) bool {
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "remote error" {
		return strings.Contains(op.Error(), "certificate") // TLS alerts have no exported type
	}
	return isA[*tls.CertificateVerificationError](err) || isA[x509.UnknownAuthorityError](err) ||
		isA[x509.HostnameError](err) || isA[x509.CertificateInvalidError](err) ||
		errors.Is(err, http.ErrSchemeMismatch)
}

func isA[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

// within calls f, which runs the user's code (Credentials or a transport), and
// returns when ctx ends even if f does not. One stuck call would otherwise stop
// every later renewal. A panic becomes an error, since in a renewal's goroutine
// the user could not recover it.
func within[T keys | grant](ctx context.Context, f func(context.Context) (T, error)) (T, error) {
	type result struct {
		value T
		err   error
	}
	var zero T
	if ctx.Err() != nil {
		return zero, ctx.Err()
	}
	done := make(chan result, 1)
	go func() {
		defer func() {
			if p := recover(); p != nil {
				// The value may hold the secret; the stack says more anyway.
				done <- result{err: wrap(fmt.Sprintf("panic (%T) while getting a token\n%s", p, debug.Stack()))}
			}
		}()
		value, err := f(ctx)
		done <- result{value, err}
	}()
	select {
	case r := <-done:
		return r.value, r.err
	case <-ctx.Done():
		return zero, ctx.Err()
	}
}
