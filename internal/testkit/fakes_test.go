package testkit_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

// Each of these holds for net/http on a real socket, and must hold for the fakes.

var (
	errCause = errors.New("the caller's reason")
	long     = strings.Repeat("x", 1<<20) // more than net/http reads ahead
)

// A call is one request, which is yet to be sent.
type call struct {
	req    *http.Request
	cancel context.CancelCauseFunc
	via    http.RoundTripper
}

func (c call) requireFailure(t *testing.T, want error) {
	t.Helper()
	_, err := c.via.RoundTrip(c.req) //nolint:bodyclose // there is none
	require.ErrorIs(t, err, want)
}

func (c call) requireBody(t *testing.T) io.ReadCloser {
	t.Helper()
	resp, err := c.via.RoundTrip(c.req)
	require.NoError(t, err)
	t.Cleanup(func() { _ = resp.Body.Close() })
	assert.Same(t, c.req, resp.Request)
	return resp.Body
}

type fakes = map[string]testkit.RoundTripFunc

// compare runs a test against a real server, and then against each fake of it.
func compare(t *testing.T, handler http.HandlerFunc, all fakes, test func(*testing.T, call)) {
	t.Helper()
	srv := httptest.NewServer(handler)
	defer srv.Close()
	run := func(name string, via http.RoundTripper) {
		t.Run(name, func(t *testing.T) {
			ctx, cancel := context.WithCancelCause(t.Context())
			defer cancel(nil)
			req, err := http.NewRequestWithContext(ctx, http.MethodGet, srv.URL, nil)
			require.NoError(t, err)
			test(t, call{req, cancel, via})
		})
	}
	run("net/http", srv.Client().Transport)
	for name, fake := range all {
		run(name, fake)
	}
}

var answering = fakes{
	"Answer":     testkit.Answer(200, long),
	"CutOff":     testkit.CutOff(200, long, io.ErrUnexpectedEOF),
	"StallAfter": testkit.StallAfter(200, long),
	"Served":     testkit.Served(long),
	"Ending":     testkit.Ending(testkit.Served(long), 10, io.ErrUnexpectedEOF),
	"Stalling":   testkit.Stalling(testkit.Served(long), 10),
}

func TestRequestThatHasEndedGetsNoAnswer(t *testing.T) {
	compare(t, testkit.FileHost(long), answering, func(t *testing.T, c call) {
		c.cancel(errCause)
		c.requireFailure(t, errCause)
	})
}

func TestWaitForAnAnswerEndsWithTheCause(t *testing.T) {
	silent := func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }
	compare(t, silent, fakes{"Stall": testkit.Stall, "After": testkit.After(time.Hour, testkit.Good)}, func(t *testing.T, c call) {
		time.AfterFunc(10*time.Millisecond, func() { c.cancel(errCause) })
		c.requireFailure(t, errCause)
	})
}

func TestClosedBodyFails(t *testing.T) {
	compare(t, testkit.FileHost(long), answering, func(t *testing.T, c call) {
		body := c.requireBody(t)
		require.NoError(t, body.Close())
		n, err := io.Copy(io.Discard, body)
		require.Error(t, err)
		assert.Zero(t, n)
	})
}

// stallAfterAByte is a real host that goes silent in a body.
func stallAfterAByte(w http.ResponseWriter, r *http.Request) {
	_, _ = io.WriteString(w, "x")
	_ = http.NewResponseController(w).Flush()
	<-r.Context().Done()
}

func TestBodyEndsWithTheCause(t *testing.T) {
	compare(t, stallAfterAByte, answering, func(t *testing.T, c call) {
		body := c.requireBody(t)
		c.cancel(errCause)
		_, err := io.Copy(io.Discard, body)
		require.ErrorIs(t, err, errCause)
	})
}

var stalling = fakes{"StallAfter": testkit.StallAfter(200, "x"), "Stalling": testkit.Stalling(testkit.Served(long), 1)}

func TestCauseThatIsEOFLooksLikeTheEndOfAStalledBody(t *testing.T) {
	compare(t, stallAfterAByte, stalling, func(t *testing.T, c call) {
		body := c.requireBody(t)
		time.AfterFunc(10*time.Millisecond, func() { c.cancel(io.EOF) })
		_, err := io.Copy(io.Discard, body)
		require.NoError(t, err)
	})
}

func TestCloseEndsAStalledRead(t *testing.T) {
	compare(t, stallAfterAByte, stalling, func(t *testing.T, c call) {
		body := c.requireBody(t)
		time.AfterFunc(10*time.Millisecond, func() { _ = body.Close() })
		_, err := io.Copy(io.Discard, body)
		require.Error(t, err)
	})
}

func TestBodyThatAHangUpEndsHasCloseAndNoFraming(t *testing.T) {
	hangingUp := func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Transfer-Encoding", "identity")
		_, _ = io.WriteString(w, long)
	}
	compare(t, hangingUp, fakes{"HungUp": testkit.HungUp(testkit.Served(long))}, func(t *testing.T, c call) {
		resp, err := c.via.RoundTrip(c.req)
		require.NoError(t, err)
		defer resp.Body.Close()
		assert.True(t, resp.Close)
		assert.EqualValues(t, -1, resp.ContentLength)
		assert.Empty(t, resp.TransferEncoding)
	})
}
