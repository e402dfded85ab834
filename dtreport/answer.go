package dtreport

import (
	"context"
	"errors"
	"io"
	"maps"
	"net/http"
	"sync"
	"time"
)

// maxSilence is how long the file host may keep us waiting for a byte before the
// connection counts as dead.
const maxSilence = 2 * time.Minute

var errSilent = errors.New("the file host went silent")

// An answer is the file host's response to one request. Reading it reads the body.
// A watchdog ends the request if the host goes silent. Its errors are safe to show.
type answer struct {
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
	a := &answer{}
	a.ctx, a.cancel = context.WithCancelCause(ctx)
	req, _ := http.NewRequestWithContext(a.ctx, http.MethodGet, r.url(), nil) // the URL has been checked
	maps.Copy(req.Header, fields)

	a.watchdog = time.AfterFunc(maxSilence, func() { a.cancel(errSilent) })
	resp, err := r.client.Do(req) //nolint:bodyclose // by answer.Close
	a.watchdog.Stop()
	if err != nil {
		err = a.explain(err)
		a.cancel(nil)
		return nil, err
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

// notEOF keeps a fault that wraps io.EOF from passing for the end of the file.
func notEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func (a *answer) Close() error {
	defer a.cancel(nil)
	return a.close()
}

// explain returns an error of the request or of its body, fit to show.
func (a *answer) explain(err error) error {
	if errors.Is(context.Cause(a.ctx), errSilent) {
		return errSilent // and not a cancellation, which would look like the caller's
	}
	return safe(a.ctx, err)
}
