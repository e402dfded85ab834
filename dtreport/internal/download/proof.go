package download

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/dtauth/dtauth/dtreport/internal/redact"
)

// A response can end in good order and yet be cut short; see [response.doubt]. An end is whole
// only if the host says so, and so this file asks the host for the file's length.

// ErrNoLength means that the host gives no way to tell a whole file from a cut one. Trying
// again will not help.
var ErrNoLength = redact.Reworded("the file host states no length; it, or a proxy on the way, must send a length or serve ranges", errors.ErrUnsupported)

var (
	errLonger  = errors.New("the file is longer than what came")
	errShorter = errors.New("the file host sent fewer bytes the second time")
)

// proveEnd follows a response whose end is in doubt. Unless it fails, the file's length is
// known afterwards, and any rest can be resumed.
func (r *Reader) proveEnd(doubt error) error {
	err := r.keepTrying(doubt, "the file may be cut short: %s; asking if it is longer than %d bytes", r.askForLength)
	if err != nil {
		return fmt.Errorf("%w, so it may be an %w: %w", doubt, io.ErrUnexpectedEOF, NotEOF(err))
	}
	r.fruitlessTries = 0 // the rest gets tries of its own
	return nil
}

// askForLength makes one try at that, by asking for the first byte. If it fails, again reports
// whether another may succeed.
func (r *Reader) askForLength() (again bool, err error) {
	// If the bytes were unzipped, or do not fit the file's length, then our count is not
	// the host's, and the length that it states would mean nothing.
	if r.current.Load().raw.Uncompressed || r.hasLength {
		return r.askForWhole()
	}
	answer, again, err := get(r.ctx, r.link, r.fieldsForRange("0-0"))
	if err != nil {
		return again, err
	}
	defer answer.Close()

	length, isStated := statedLength(answer.raw)
	switch answer.raw.StatusCode {
	case http.StatusOK: // the host ignores ranges
		return r.compareWhole(answer)
	case http.StatusPreconditionFailed:
		return false, errReplaced
	case http.StatusPartialContent:
		if r.isOtherVersion(answer) {
			return false, errReplaced
		}
	case http.StatusRequestedRangeNotSatisfiable:
		isStated = isStated && !r.isOtherVersion(answer) // whose ETag may be an error page's, or another file's
	default:
		again, err := whyNotAgain(answer)
		if again && answer.raw.StatusCode != http.StatusNotImplemented {
			return true, err
		}
		isStated = false // the host may only be refusing ranges
	}
	if !isStated {
		return r.askForWhole()
	}
	return false, r.takeLength(length)
}

// statedLength returns the total in a Content-Range, such as "bytes 0-0/85" or "bytes */85".
func statedLength(resp *http.Response) (length int64, isStated bool) {
	_, total, _ := strings.Cut(resp.Header.Get("Content-Range"), "/")
	length, err := strconv.ParseInt(total, 10, 64)
	return length, err == nil
}

// takeLength proves the end, or makes it a break that can be resumed.
func (r *Reader) takeLength(length int64) error {
	switch {
	case length == r.offset:
		r.isEndProved = true
	case length < r.offset:
		return errOutgrown
	case !r.canResume():
		return fmt.Errorf("%w, and the rest could not be had: %w", errLonger, r.obstacle)
	default:
		r.hasLength, r.length = true, length
	}
	return nil
}

// isOtherVersion reports whether answer has another ETag than the file that was read.
func (r *Reader) isOtherVersion(answer *response) bool {
	other, err := versionOf(answer.raw)
	return err == nil && r.version.etag != "" && other.etag != r.version.etag
}

// askForWhole fetches the file once more, only for its length.
func (r *Reader) askForWhole() (again bool, err error) {
	answer, again, err := get(r.ctx, r.link, nil)
	if err != nil {
		return again, err
	}
	defer answer.Close()
	if answer.raw.StatusCode != http.StatusOK {
		return whyNotAgain(answer)
	}
	return r.compareWhole(answer)
}

// compareWhole proves the end if the whole file, in answer, is as long as what was read, and
// neither a hang-up nor the Timeout ends it. Either can cut a file twice at the same byte.
func (r *Reader) compareWhole(answer *response) (again bool, err error) {
	switch {
	case r.isOtherVersion(answer):
		return false, errReplaced
	case answer.raw.ContentLength == r.offset:
		r.isEndProved = true
		return false, nil
	case !answer.isFramed() && answer.raw.Close:
		// net/http sets Close wherever a hang-up ends the body. A mock, such as
		// httptest's recorder, has no framing either, but does not set it.
		return false, ErrNoLength
	}

	length, err := io.Copy(io.Discard, io.LimitReader(answer, r.offset+1))
	switch {
	case length > r.offset:
		return false, errLonger
	case err != nil:
		return true, err
	case answer.endedLate:
		return true, answer.doubt()
	case length < r.offset:
		return true, errShorter
	}
	r.isEndProved = true
	return false, nil
}
