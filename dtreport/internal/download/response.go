package download

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/dtauth/dtauth/dtreport/internal/redact"
	"github.com/dtauth/dtauth/internal/netfault"
)

// maxSilence is how long the file host may keep us waiting for a byte before the
// connection counts as dead.
const maxSilence = 2 * time.Minute

var (
	errSilent = errors.New("the file host went silent")
	errHungUp = errors.New("only a hang-up marked the file's end")
	errLate   = errors.New("the file ended after the HTTP client's Timeout")
)

// A response is what the file host gives for one request. Reading it reads the body.
// A watchdog ends the request if the host goes silent. Its errors are safe to show,
// and name the host.
type response struct {
	host      string // after any redirects
	raw       *http.Response
	caller    context.Context
	ctx       context.Context // the request's: the caller's, which the watchdog can end too
	cancel    context.CancelCauseFunc
	watchdog  *time.Timer // runs only while we wait, so that a slow caller is not taken for a dead host
	timeoutAt time.Time   // when the client's Timeout ends the request, at the earliest; zero with none

	endedLate bool         // the body ended after timeoutAt
	end       error        // the error that ended the body, which every later Read repeats
	close     func() error // closes the body, once
}

// get asks the file host for the file, with any further header fields. The caller
// must close the response. If there is none, again reports whether another try may succeed.
func get(ctx context.Context, link Link, fields http.Header) (r *response, again bool, err error) {
	r = &response{host: link.Host(), caller: ctx}
	r.ctx, r.cancel = context.WithCancelCause(ctx)
	req, _ := http.NewRequestWithContext(r.ctx, http.MethodGet, link.URL(), nil) // the URL has been checked
	maps.Copy(req.Header, fields)

	if link.Client.Timeout > 0 {
		r.timeoutAt = time.Now().Add(link.Client.Timeout)
	}
	r.watchdog = time.AfterFunc(maxSilence, func() { r.cancel(errSilent) })
	resp, err := link.Client.Do(req) //nolint:bodyclose // by response.Close
	r.watchdog.Stop()
	if err != nil {
		if urlErr, ok := errors.AsType[*url.Error](err); ok {
			r.host = cmp.Or(hostOf(urlErr.URL), r.host)
			urlErr.Err = netfault.Explain(urlErr)
			again = !netfault.IsLasting(urlErr.Err)
		}
		defer r.cancel(nil)
		return nil, again, r.explain(err)
	}
	if resp.Request != nil && resp.Request.URL != nil {
		r.host = resp.Request.URL.Host
	}
	r.raw = resp
	r.close = sync.OnceValue(resp.Body.Close)
	return r, false, nil
}

func (r *response) Read(p []byte) (int, error) {
	if r.end != nil {
		return 0, r.end
	}
	r.watchdog.Reset(maxSilence)
	n, err := r.raw.Body.Read(p)
	wentSilent := !r.watchdog.Stop()

	// If we gave up, io.EOF proves nothing. Over HTTP/1.1 net/http returns the context's
	// cause, which can be io.EOF, and a host that sees us leave may end its response in
	// good order. A silence that the response has outlived does not count.
	gaveUp := wentSilent || r.caller.Err() != nil
	endedCleanly := err == io.EOF && !gaveUp //nolint:errorlint // only a bare EOF is the end
	if err != nil && !endedCleanly {
		err = NotEOF(r.explain(err))
	}
	r.end = err
	r.endedLate = err != nil && !r.timeoutAt.IsZero() && !time.Now().Before(r.timeoutAt)
	return n, err
}

// doubt returns why a body that ended with io.EOF may yet be cut short, or nil.
func (r *response) doubt() error {
	switch {
	case r.endedLate:
		return WithHost(errLate, r.host) // the host may have seen us leave, and ended in good order
	case !r.isFramed():
		return WithHost(errHungUp, r.host)
	}
	return nil
}

// isFramed reports whether the host marks the body's end: by HTTP/2's frames, a length, a last
// chunk or gzip's trailer.
func (r *response) isFramed() bool {
	return r.raw.ProtoMajor != 1 || r.raw.ContentLength >= 0 || len(r.raw.TransferEncoding) > 0 || r.raw.Uncompressed
}

func (r *response) Close() error {
	defer r.cancel(nil)
	return r.close()
}

// explain returns an error of the request or of its body, fit to show.
func (r *response) explain(err error) error {
	switch {
	case errors.Is(context.Cause(r.ctx), errSilent):
		return WithHost(errSilent, r.host) // and not a cancellation, which would look like the caller's
	case r.ctx.Err() != nil:
		return redact.Ended(r.ctx) // the caller's doing, not the host's
	default:
		return WithHost(redact.Error(r.ctx, err), r.host)
	}
}

// WithHost adds the file's host to an error. DT names that host only in its reply
// to an order, so a user has no other way to learn what a proxy must allow.
func WithHost(err error, host string) error {
	return fmt.Errorf("%w (host %s)", err, redact.Host(host))
}

// hostOf returns a URL's host, or "" if it has none.
func hostOf(rawURL string) string {
	u, err := url.Parse(rawURL)
	if err != nil {
		return ""
	}
	return u.Host
}
