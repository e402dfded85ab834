package dtreport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"time"
)

// A download gives up after so many tries in a row that bring no byte. The first
// goes at once, since the usual cause is only a connection that sat idle. Each
// later one waits a step longer.
const (
	maxFruitlessTries = 3
	tryStep           = time.Second
)

// A download reads one file, over as many requests as that takes. When an answer
// breaks off, it asks for the rest, and takes it only with proof that it is the
// rest of the same file. Its errors are safe to show.
type download struct {
	report *Report
	ctx    context.Context // of every request; ends at Close
	cancel context.CancelFunc

	current atomic.Pointer[answer] // atomic, since Close may interrupt a Read

	version   version // of the file
	noVersion error   // why it has none, and so cannot be resumed
	length    int64   // of the whole file; 0 if unknown
	offset    int64   // bytes read so far

	fruitlessTries int
	firstBreak     error // nil until the download has had to be resumed
	end            error // io.EOF, or why the download failed; nil until then
}

// A version identifies the exact bytes of a file.
type version struct{ etag, encoding string }

// versionOf returns an error if a response does not vouch for its bytes.
func versionOf(resp *http.Response) (version, error) {
	etag := resp.Header.Get("ETag")
	switch {
	case resp.Uncompressed: // we count unzipped bytes, and the host counts zipped ones
		return version{}, errors.New("the file came gzipped")
	case !strings.HasPrefix(etag, `"`): // a weak one (W/) allows other bytes
		return version{}, errors.New("the file host gave no strong ETag")
	}
	return version{etag: etag, encoding: resp.Header.Get("Content-Encoding")}, nil
}

// startDownload asks for the file. again reports whether another try may succeed.
func (r *Report) startDownload(ctx context.Context) (d *download, again bool, err error) {
	// The first request is under the download's context too. If it were beside it, it
	// could end a moment earlier, and a caller who gave up would look like a break.
	ctx, cancel := context.WithCancel(ctx)
	first, err := r.get(ctx, nil)
	if err != nil {
		cancel()
		return nil, !badCertificate(err), err
	}
	d = &download{report: r, ctx: ctx, cancel: cancel, length: max(0, first.resp.ContentLength)}
	d.version, d.noVersion = versionOf(first.resp)
	d.current.Store(first)
	if first.resp.StatusCode != http.StatusOK {
		again, err = whyNoFile(first)
		_ = d.Close()
		return nil, again, err
	}
	return d, false, nil
}

func (d *download) Read(p []byte) (int, error) {
	for d.end == nil {
		n, err := d.current.Load().Read(p)
		d.offset += int64(n)
		switch {
		case d.firstBreak != nil && d.length > 0 && d.offset > d.length:
			d.end = d.failure(errors.New("the file host sent more than the file's length"))
		case n > 0:
			d.fruitlessTries = 0
			return n, nil // an answer repeats its error, so any can wait for the next Read
		case err == nil:
			return 0, nil
		default:
			d.end = d.goOn(err)
		}
	}
	return 0, d.end
}

func (d *download) Close() error {
	d.cancel()
	return d.current.Load().Close()
}

// goOn follows the end of the current answer, whose error was err. It returns nil
// if another answer has taken its place, and otherwise the end of the download.
func (d *download) goOn(err error) error {
	endedCleanly := errors.Is(err, io.EOF)
	switch {
	case endedCleanly && (d.offset >= d.length || d.noVersion != nil):
		return io.EOF // it may be longer than its length, if a transport has unzipped it
	case d.noVersion == nil && d.length > 0 && d.offset == d.length:
		return io.EOF // every byte has come
	case endedCleanly:
		err = withHost(io.ErrUnexpectedEOF, d.current.Load().host) // it sent less than the rest
	}
	if d.ctx.Err() != nil {
		return d.failure(ended(d.ctx)) // the caller has given up, or closed the reader
	}
	return d.reconnect(err)
}

// reconnect replaces the current answer, which broke off with err. It returns the
// download's failure if it cannot.
func (d *download) reconnect(err error) error {
	_ = d.current.Load().Close()
	if d.firstBreak == nil {
		d.firstBreak = err
	}
	switch {
	case d.noVersion != nil:
		return d.failure(d.noVersion) // nothing could prove that the rest is of the same file
	case d.length > 0 && d.offset > d.length:
		return d.failure(errors.New("more than the file's length has come, so its bytes were changed on the way"))
	}
	for d.fruitlessTries < maxFruitlessTries {
		d.report.tell(fmt.Sprintf("the download broke off: %s; asking for the rest, from byte %d", err, d.offset))
		sleep(d.ctx, time.Duration(d.fruitlessTries)*tryStep)
		d.fruitlessTries++

		var again bool
		again, err = d.askForRest()
		switch {
		case d.ctx.Err() != nil:
			_ = d.current.Load().Close() // Close may have come too early to see a new answer
			return d.failure(ended(d.ctx))
		case err == nil:
			return nil
		case !again:
			return d.failure(err)
		}
	}
	return d.failure(err)
}

// askForRest makes one try at a new current answer. again reports whether another
// try may succeed.
func (d *download) askForRest() (again bool, err error) {
	if d.ctx.Err() != nil {
		return false, d.ctx.Err()
	}
	a, err := d.report.get(d.ctx, http.Header{
		"Range":    {fmt.Sprintf("bytes=%d-", d.offset)},
		"If-Match": {d.version.etag},
	})
	if err != nil {
		return !badCertificate(err), err
	}
	length, again, err := d.checkRest(a)
	if err != nil {
		_ = a.Close()
		return again, err
	}
	d.length = length
	d.current.Store(a)
	return false, nil
}

var errReplaced = errors.New("the file is no longer the same")

// checkRest returns the file's whole length if a proves to be the rest of it. The
// request's conditions prove nothing, since some hosts ignore them.
func (d *download) checkRest(a *answer) (length int64, again bool, err error) {
	switch a.resp.StatusCode {
	case http.StatusPartialContent:
		// The rest, or so it claims.
	case http.StatusPreconditionFailed:
		return 0, false, errReplaced
	case http.StatusOK:
		return 0, false, errors.New("the file host sent a whole file, and not the rest")
	default:
		again, err = whyNoFile(a)
		if errors.Is(err, errNotReady) {
			return 0, false, errReplaced // it was ready a moment ago
		}
		return 0, again, err
	}

	var first, last int64
	_, rangeErr := fmt.Sscanf(a.resp.Header.Get("Content-Range"), "bytes %d-%d/%d", &first, &last, &length)
	rest, versionErr := versionOf(a.resp)
	switch {
	case versionErr != nil || rest != d.version:
		return 0, false, errReplaced
	case rangeErr != nil || first != d.offset || length <= first:
		return 0, false, errors.New("the file host sent another range than the rest")
	case d.length > 0 && length != d.length:
		return 0, false, errReplaced
	}
	return length, false, nil
}

// failure returns the error of a download that cannot go on, because of last.
func (d *download) failure(last error) error {
	last = notEOF(last)
	if d.firstBreak == nil {
		return last
	}
	return fmt.Errorf("%w, and the rest could not be had: %w", d.firstBreak, last)
}
