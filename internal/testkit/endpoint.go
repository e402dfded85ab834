// Package testkit holds the helpers that the library's tests share. Nothing but
// tests may import it.
//
// Its fakes are no kinder than net/http. When a request's context ends, they give its
// cause, as net/http does over HTTP/1.1.
package testkit

import (
	"context"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing/iotest"
	"time"
)

// Made-up keys.
const (
	ID     = "0f1e2d3c4b5a69788796a5b4c3d2e1f0"
	Secret = "Zq7Kx2-madeUpForTests_Vw9Lp4Rt6Yh1Nb8Mc3Jd5Gf0Sa-Ue7Io2Wk9Xz4Qv6Bn1Hm8Tc3Ry5Pl0Dg"
)

// Token is the made-up token in GoodReply.
const Token = "tok-Jr5Wn8Bq2Xe"

// GoodReply is what DT sends for good keys.
const GoodReply = `{"accessToken":"` + Token + `","tokenType":"bearer","expiresIn":3600}`

// APIURL is on the default token URL's origin, and so gets the token.
const APIURL = "https://reporting.fyber.com/api/v1/report"

// DT's two usual answers to a token request.
var (
	Good    = Answer(200, GoodReply)
	DTFault = Answer(500, `{"error":"internal_server_error"}`)
)

// A RoundTripFunc is an in-memory endpoint.
type RoundTripFunc func(*http.Request) (*http.Response, error)

// RoundTrip calls f.
func (f RoundTripFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// Respond builds a bare response, as a user's mock would: it knows nothing of its
// request. header holds names and values by turns.
func Respond(status int, body string, header ...string) *http.Response {
	resp := &http.Response{StatusCode: status, Header: http.Header{}, Body: io.NopCloser(strings.NewReader(body))}
	for i := 0; i < len(header); i += 2 {
		resp.Header.Set(header[i], header[i+1])
	}
	return resp
}

// Answer always responds in the same way.
func Answer(status int, body string, header ...string) RoundTripFunc {
	return func(r *http.Request) (*http.Response, error) { return deliver(r, Respond(status, body, header...)) }
}

// deliver makes resp the answer to r, unless r has ended.
func deliver(r *http.Request, resp *http.Response) (*http.Response, error) {
	if cause := context.Cause(r.Context()); cause != nil {
		return nil, cause
	}
	resp.Request, resp.Body = r, newBody(r, resp.Body)
	return resp, nil
}

// Fail always gives err.
func Fail(err error) RoundTripFunc {
	return func(*http.Request) (*http.Response, error) { return nil, err }
}

// Stall never answers.
func Stall(r *http.Request) (*http.Response, error) {
	<-r.Context().Done()
	return nil, context.Cause(r.Context())
}

// CutOff answers with the start of a body, which then fails with err.
func CutOff(status int, start string, err error) RoundTripFunc {
	return func(r *http.Request) (*http.Response, error) {
		resp := Respond(status, start)
		resp.Body = io.NopCloser(io.MultiReader(resp.Body, iotest.ErrReader(err)))
		return deliver(r, resp)
	}
}

// StallAfter answers with the start of a body, and never sends the rest.
func StallAfter(status int, start string, header ...string) RoundTripFunc {
	return Stalling(Answer(status, start, header...), len(start))
}

// A Script is an in-memory endpoint that takes its steps in order, and then
// repeats the last.
type Script struct {
	steps []RoundTripFunc

	mu    sync.Mutex
	times []time.Time
}

// Play returns a Script of the given steps.
func Play(steps ...RoundTripFunc) *Script { return &Script{steps: steps} }

// RoundTrip takes the next step.
func (s *Script) RoundTrip(r *http.Request) (*http.Response, error) {
	s.mu.Lock()
	step := s.steps[min(len(s.times), len(s.steps)-1)]
	s.times = append(s.times, time.Now())
	s.mu.Unlock()
	return step(r)
}

// Calls returns the number of requests so far.
func (s *Script) Calls() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.times)
}

// Gaps returns the time from each call to the next.
func (s *Script) Gaps() (gaps []time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i := 1; i < len(s.times); i++ {
		gaps = append(gaps, s.times[i].Sub(s.times[i-1]))
	}
	return gaps
}

// Sleep waits for d, or until ctx ends, and then gives its cause.
func Sleep(ctx context.Context, d time.Duration) error {
	if d == 0 {
		return context.Cause(ctx)
	}
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// A WatchedBody counts how often it is closed.
type WatchedBody struct {
	io.Reader
	Closed atomic.Int32
}

// Close counts the call.
func (b *WatchedBody) Close() error {
	b.Closed.Add(1)
	return nil
}

// After takes a step after a delay.
func After(d time.Duration, step RoundTripFunc) RoundTripFunc {
	return func(r *http.Request) (*http.Response, error) {
		if err := Sleep(r.Context(), d); err != nil {
			return nil, err
		}
		return step(r)
	}
}
