package dtreport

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
)

// maxSilence is how long the file host may keep us waiting for a byte before the
// connection counts as dead.
const maxSilence = 2 * time.Minute

var errSilent = errors.New("the file host went silent")

// An answer is the file host's response to one request. Reading it reads the body.
// A watchdog ends the request if the host goes silent. Its errors are safe to show,
// and name the host.
type answer struct {
	host     string // after any redirects
	resp     *http.Response
	ctx      context.Context // the request's
	cancel   context.CancelCauseFunc
	watchdog *time.Timer // runs only while we wait, so that a slow caller is not taken for a dead host

	end   error        // the error that ended the body, which every later Read repeats
	close func() error // closes the body, once
}

// get asks the file host for the report, with any further header fields. The caller
// must close the answer.
func (r *Report) get(ctx context.Context, fields http.Header) (*answer, error) {
	a := &answer{host: hostOf(r.url())}
	a.ctx, a.cancel = context.WithCancelCause(ctx)
	req, _ := http.NewRequestWithContext(a.ctx, http.MethodGet, r.url(), nil) // the URL has been checked
	maps.Copy(req.Header, fields)

	a.watchdog = time.AfterFunc(maxSilence, func() { a.cancel(errSilent) })
	resp, err := r.client.Do(req) //nolint:bodyclose // by answer.Close
	a.watchdog.Stop()
	if err != nil {
		if urlErr, ok := errors.AsType[*url.Error](err); ok {
			a.host = cmp.Or(hostOf(urlErr.URL), a.host)
		}
		err = a.explain(err)
		a.cancel(nil)
		return nil, err
	}
	if resp.Request != nil && resp.Request.URL != nil {
		a.host = resp.Request.URL.Host
	}
	a.resp = resp
	a.close = sync.OnceValue(resp.Body.Close)
	return a, nil
}

func (a *answer) Read(p []byte) (int, error) {
	if a.end != nil {
		return 0, a.end
	}
	a.watchdog.Reset(maxSilence)
	n, err := a.resp.Body.Read(p)
	a.watchdog.Stop()
	if err != nil && err != io.EOF { //nolint:errorlint // only a bare EOF is the end
		err = notEOF(a.explain(err))
	}
	a.end = err
	return n, err
}

// notEOF keeps a fault that wraps io.EOF from passing for the end of the file. A
// broken tunnel may be such a fault, and so may the cause of a context's end.
func notEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return &rewordedError{text: err.Error(), causes: []error{io.ErrUnexpectedEOF}}
	}
	return err
}

func (a *answer) Close() error {
	defer a.cancel(nil)
	return a.close()
}

// explain returns an error of the request or of its body, fit to show.
func (a *answer) explain(err error) error {
	switch {
	case errors.Is(context.Cause(a.ctx), errSilent):
		return withHost(errSilent, a.host) // and not a cancellation, which would look like the caller's
	case a.ctx.Err() != nil:
		return ended(a.ctx) // the caller's doing, not the host's
	default:
		return withHost(safe(a.ctx, err), a.host)
	}
}

// withHost adds the file's host to an error. DT names that host only in its reply
// to an order, so a user has no other way to learn what a proxy must allow.
func withHost(err error, host string) error {
	return fmt.Errorf("%w (host %s)", err, printable(host))
}

// hostOf returns a URL's host, or "" if it has none.
func hostOf(rawURL string) string {
	u, err := url.Parse(rawURL)
	if err != nil {
		return ""
	}
	return u.Host
}
