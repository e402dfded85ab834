package download

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/dtauth/dtauth/dtreport/internal/redact"
)

// A Reader gives up after so many tries in a row that bring no byte. The first
// goes at once, since the usual cause is only a connection that sat idle. Each
// later one waits a step longer.
const (
	maxFruitlessTries = 3
	tryStep           = time.Second
)

var (
	errReplaced = errors.New("the file is no longer the same")
	errOutgrown = errors.New("more than the file's length has come, so its bytes were changed on the way")
	errInDoubt  = errors.New("the end is in doubt") // never leaves the Reader
	errTooLong  = errors.New("the file host sent more than the file's length")
)

// A Reader reads one file, over as many requests as that takes. When a response
// breaks off, it asks for the rest, and takes it only with proof that it is the
// rest of the same file. When a response's end is in doubt, it asks for the file's length.
type Reader struct {
	link   Link
	ctx    context.Context // of every request; ends at Close
	cancel context.CancelFunc

	current atomic.Pointer[response] // atomic, since Close may interrupt a Read

	version   version // of the file
	hasLength bool
	length    int64 // of the whole file
	offset    int64 // bytes read so far
	obstacle  error // why a break could not be resumed, if anything is known to prevent that

	isJoined       bool  // the bytes come from more than one response
	firstBreak     error // the cause that a failure starts with
	fruitlessTries int
	isEndProved    bool

	end error // what ended the reading, which every later Read repeats
}

// newReader takes over first, a response of 200 that has not been read.
func newReader(ctx context.Context, cancel context.CancelFunc, link Link, first *response) *Reader {
	r := &Reader{link: link, ctx: ctx, cancel: cancel}
	r.current.Store(first)
	r.version, r.obstacle = versionOf(first.raw)
	r.length = first.raw.ContentLength
	r.hasLength = r.length > 0 // a transport that builds its own responses may leave it at 0
	return r
}

// Read gives io.EOF only at the end of the whole file.
func (r *Reader) Read(p []byte) (int, error) {
	for {
		n, err := r.ReadUnproved(p)
		if err != io.EOF || r.end != nil { //nolint:errorlint // only a bare EOF is the end
			return n, err
		}
		r.end = r.proveEnd(r.current.Load().doubt())
	}
}

// ReadUnproved is Read, but it also gives io.EOF at an end that is in doubt. That saves a
// request if the caller turns the file down. Otherwise it must go on with Read.
func (r *Reader) ReadUnproved(p []byte) (int, error) {
	if r.end != nil {
		return 0, r.end
	}
	n, err := r.readAcrossBreaks(p)
	if errors.Is(err, errInDoubt) {
		return n, io.EOF
	}
	r.end = err
	return n, err
}

// Close may be called during a Read, and ends it.
func (r *Reader) Close() error {
	r.cancel()
	return r.current.Load().Close()
}

func (r *Reader) readAcrossBreaks(p []byte) (int, error) {
	for {
		n, err := r.current.Load().Read(p)
		if err := r.advance(n); err != nil {
			return 0, r.failure(err)
		}
		if n > 0 {
			r.fruitlessTries = 0
			return n, nil // a response repeats its error, so any can wait for the next Read
		}
		if err == nil {
			return 0, nil
		}

		// The response has ended. The file has too, or may have, or this is a break.
		endedCleanly := errors.Is(err, io.EOF)
		if r.isWhole(endedCleanly) {
			return 0, io.EOF
		}
		if endedCleanly && !r.canTrustLength() {
			return 0, errInDoubt
		}
		if endedCleanly {
			err = WithHost(io.ErrUnexpectedEOF, r.current.Load().host)
		}
		if err := r.resume(err); err != nil {
			return 0, r.failure(err)
		}
	}
}

// advance counts n more bytes.
//
// An offset past the file's length means that our count is not the host's, as when a
// transport unzips the file and leaves its length. Such a file can be read in one
// piece, but not resumed, since we would ask for the wrong byte.
func (r *Reader) advance(n int) error {
	r.offset += int64(n)
	isPastLength := r.hasLength && r.offset > r.length
	if !isPastLength {
		return nil
	}
	if r.isJoined {
		return errTooLong // too late: it has been resumed already
	}
	r.obstacle = cmp.Or(r.obstacle, errOutgrown)
	return nil
}

// canResume reports whether offset is a place in a known version of the host's file.
func (r *Reader) canResume() bool { return r.obstacle == nil }

// canTrustLength reports whether length counts the same bytes as offset. Every obstacle
// casts doubt on that: a file that came gzipped, has outgrown its length or has no strong
// ETag may have been changed on the way.
func (r *Reader) canTrustLength() bool { return r.hasLength && r.obstacle == nil }

// isWhole reports whether the whole file is known to have come, once a response has ended.
func (r *Reader) isWhole(endedCleanly bool) bool {
	last := r.current.Load()
	hasEveryByte := r.hasLength && r.offset == r.length
	switch {
	case r.canTrustLength():
		return hasEveryByte
	case endedCleanly:
		return hasEveryByte || r.isEndProved || last.doubt() == nil
	default:
		// If our own leaving kept us from hearing the end, the length will do.
		return hasEveryByte && (r.ctx.Err() != nil || last.endedLate)
	}
}

// resume replaces the current response, which broke off with cause, or says why it
// cannot.
func (r *Reader) resume(cause error) error {
	if r.ctx.Err() != nil {
		return redact.Ended(r.ctx) // no break: the caller has given up, or called Close
	}
	if r.firstBreak == nil {
		r.firstBreak = cause
	}
	if !r.canResume() {
		_ = r.current.Load().Close()
		return r.obstacle
	}
	return r.keepTrying(cause, "the download broke off: %s; asking for the rest, from byte %d", r.askForRest)
}

// keepTrying calls try until it succeeds, says that there is no use in another, or the tries
// are spent. Before each it tells of the last failure and the offset, in the given format.
func (r *Reader) keepTrying(cause error, format string, try func() (again bool, err error)) error {
	_ = r.current.Load().Close()
	for r.fruitlessTries < maxFruitlessTries {
		r.link.Tell(fmt.Sprintf(format, cause, r.offset))
		select {
		case <-time.After(time.Duration(r.fruitlessTries) * tryStep):
		case <-r.ctx.Done():
		}
		if r.ctx.Err() != nil {
			return redact.Ended(r.ctx)
		}
		again, err := try()
		r.fruitlessTries++
		if r.ctx.Err() != nil {
			_ = r.current.Load().Close() // Close may have come too early to see a new response
			return redact.Ended(r.ctx)
		}
		if err == nil || !again {
			return err
		}
		cause = err
	}
	return cause
}

// askForRest makes one try at a new current response. If that fails, again reports
// whether another try may succeed.
func (r *Reader) askForRest() (again bool, err error) {
	rest, again, err := get(r.ctx, r.link, r.fieldsForRange(fmt.Sprintf("%d-", r.offset)))
	if err != nil {
		return again, err
	}
	length, again, err := r.checkRest(rest)
	if err != nil {
		_ = rest.Close()
		return again, err
	}
	r.hasLength, r.length, r.isJoined = true, length, true
	r.current.Store(rest)
	return false, nil
}

// fieldsForRange returns the header fields that ask for some bytes of the file that is being read.
func (r *Reader) fieldsForRange(bytes string) http.Header {
	fields := http.Header{"Range": {"bytes=" + bytes}}
	if r.canResume() {
		fields.Set("If-Match", r.version.etag)
	}
	return fields
}

// checkRest returns the file's whole length if rest proves to be the rest of it. S3
// documents 206 and Content-Range for a Range, and 412 if If-Match has another ETag. But
// some stores have been seen to ignore that condition and send a new file's bytes, so the
// request's conditions prove nothing.
func (r *Reader) checkRest(rest *response) (length int64, again bool, err error) {
	switch rest.raw.StatusCode {
	case http.StatusPartialContent:
		// The rest, or so it claims.
	case http.StatusPreconditionFailed:
		return 0, false, errReplaced
	case http.StatusOK:
		return 0, false, errors.New("the file host sent a whole file, and not the rest")
	default:
		again, err = whyNotAgain(rest)
		return 0, again, err
	}

	var first, last int64
	_, rangeErr := fmt.Sscanf(rest.raw.Header.Get("Content-Range"), "bytes %d-%d/%d", &first, &last, &length)
	restVersion, versionErr := versionOf(rest.raw)
	switch {
	case versionErr != nil || restVersion != r.version:
		return 0, false, errReplaced
	case rangeErr != nil || first != r.offset || length <= first:
		return 0, false, errors.New("the file host sent another range than the rest")
	case r.hasLength && length != r.length:
		return 0, false, errReplaced
	}
	return length, false, nil
}

// failure returns the error of a Reader that cannot go on, because of last.
func (r *Reader) failure(last error) error {
	last = NotEOF(last)
	if r.firstBreak == nil {
		return last
	}
	return fmt.Errorf("%w, and the rest could not be had: %w", r.firstBreak, last)
}
