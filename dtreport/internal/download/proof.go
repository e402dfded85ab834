package download

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/dtauth/dtauth/internal/netfault"
)

// A response can end in good order and yet be cut short; see [response.doubt]. This file
// asks the host whether there is more.

var (
	errLonger  = errors.New("the file is longer than what came")
	errShorter = errors.New("the file host sent fewer bytes the second time")
)

// proveEnd follows a response whose end is in doubt. Unless it fails, either the end is
// proved, or the current response is the rest of the file.
func (r *Reader) proveEnd(doubt error) error {
	err := r.keepTrying(doubt, "the file may be cut short: %s; asking for any rest, from byte %d", r.askForMore)
	if err != nil {
		return fmt.Errorf("%w, so it may be an %w: %w", doubt, io.ErrUnexpectedEOF, NotEOF(err))
	}
	return nil
}

// askForMore makes one try at that. If it fails, again reports whether another may succeed.
func (r *Reader) askForMore() (again bool, err error) {
	// If the bytes were unzipped, or do not fit the file's length, then our count is not
	// the host's, and its answer to a range would mean nothing.
	if r.current.Load().raw.Uncompressed || r.hasLength {
		return r.askForWhole()
	}
	answer, err := get(r.ctx, r.link, r.fieldsForRest())
	if err != nil {
		return !netfault.IsLasting(err), err
	}
	if answer.raw.StatusCode == http.StatusPartialContent && r.canResume() {
		return r.takeRest(answer)
	}
	defer answer.Close()

	switch status := answer.raw.StatusCode; {
	case status == http.StatusPreconditionFailed, r.isOtherVersion(answer):
		return false, errReplaced
	case status == http.StatusPartialContent:
		return false, fmt.Errorf("%w, and the rest could not be had: %w", errLonger, r.obstacle)
	case status == http.StatusRequestedRangeNotSatisfiable && !r.statesOtherLength(answer):
		r.isEndProved = true
		return false, nil
	case status == http.StatusOK: // the host ignores ranges
		return r.compareLength(answer)
	case status == http.StatusNotImplemented: // which would otherwise count as a passing fault
		return r.askForWhole()
	}
	if again, err := whyNotAgain(answer); again {
		return true, err
	}
	return r.askForWhole() // the host may only be refusing ranges
}

// isOtherVersion reports whether answer is known to be about another file than the one read.
func (r *Reader) isOtherVersion(answer *response) bool {
	other, err := versionOf(answer.raw)
	return err == nil && r.version.etag != "" && other.etag != r.version.etag
}

// statesOtherLength reports whether a 416 belies itself, as that of a host which refuses
// every range does, or is about a shorter file.
func (r *Reader) statesOtherLength(answer *response) bool {
	var length int64
	_, err := fmt.Sscanf(answer.raw.Header.Get("Content-Range"), "bytes */%d", &length)
	return err == nil && length != r.offset
}

// askForWhole fetches the file once more, only for its length.
func (r *Reader) askForWhole() (again bool, err error) {
	answer, err := get(r.ctx, r.link, nil)
	if err != nil {
		return !netfault.IsLasting(err), err
	}
	defer answer.Close()
	if answer.raw.StatusCode != http.StatusOK {
		return whyNotAgain(answer)
	}
	return r.compareLength(answer)
}

// compareLength proves the end if the whole file, in answer, is as long as what was read.
// Two hang-ups will hardly cut it at the same byte. Two timeouts will, if the host stalls.
func (r *Reader) compareLength(answer *response) (again bool, err error) {
	if r.isOtherVersion(answer) {
		return false, errReplaced
	}
	if answer.raw.ContentLength == r.offset {
		r.isEndProved = true
		return false, nil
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
