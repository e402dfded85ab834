package dtreport

import (
	"bufio"
	"context"
	"crypto/tls"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
)

var errNotReady = errors.New("not ready yet")

// A file is a report that is ready, open at its first byte. The request is
// several pointers away, so printing a file does not reach its signed URL.
type file struct {
	buffer   *bufio.Reader // over download
	download *download
	header   header
}

func (f *file) Read(p []byte) (int, error) { return f.buffer.Read(p) }
func (f *file) Close() error               { return f.download.Close() }

// poll makes one try at the file. again reports whether another may succeed. Its
// errors, and those of the file, are safe to show.
func (r *Report) poll(ctx context.Context) (f *file, again bool, err error) {
	d, again, err := r.startDownload(ctx)
	if err != nil {
		return nil, again, err
	}
	f = &file{buffer: bufio.NewReaderSize(d, headSize), download: d}
	if again, err = r.examine(f); err != nil {
		_ = f.Close()
		return nil, again, err
	}
	return f, false, nil
}

// examine finds a file's header, or says why the file is not the report. It takes
// no byte from it.
func (r *Report) examine(f *file) (again bool, err error) {
	start, err := f.buffer.Peek(headSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return true, err // nobody has had a byte yet, so the next poll can start over
	}
	h := newHead(start)
	if h.trimmed() == "" {
		return true, errNotReady
	}
	if format := h.otherFormat(); format != "" {
		return false, r.notAReport(format)
	}
	var hasHeader bool
	if f.header, hasHeader = findHeader(h, r.names); !hasHeader {
		return false, r.notAReport("text with no row of figures and none of the ordered names: " + quoteStart(h.trimmed(), r.url()))
	}
	return false, nil
}

func (r *Report) notAReport(what string) error {
	return fmt.Errorf("the answer is %w but %s; check for a web filter or a proxy on the way to %s", ErrNotCSV, what, printable(originOf(r.url())))
}

// whyNoFile reads an answer whose status brings no file. Of S3's error only the
// code is shown, since the rest repeats the signature.
func whyNoFile(a *answer) (again bool, err error) {
	status := a.resp.StatusCode
	if status == http.StatusNotFound || status == http.StatusAccepted || status == http.StatusNoContent {
		return true, errNotReady
	}
	var s3 struct{ Code, Message string }
	_ = xml.NewDecoder(io.LimitReader(a, headSize)).Decode(&s3) // any other body leaves both empty
	refusal := strings.TrimSpace(fmt.Sprintf("the file host answered %d %.60s", status, printable(s3.Code)))
	saysExpired := strings.Contains(strings.ToLower(s3.Code+s3.Message), "expired")

	switch {
	case status/100 == 4 && saysExpired:
		again, err = false, fmt.Errorf("%s: %w", refusal, ErrExpired)
	case status == http.StatusForbidden && s3.Code == "AccessDenied":
		// S3 says this of a missing file if the signer may not list the bucket.
		again, err = true, fmt.Errorf("%w (%s)", errNotReady, refusal)
	case status >= 500, status == http.StatusTooManyRequests:
		again, err = true, errors.New(refusal) // the host is down or busy
	case status == http.StatusRequestTimeout, s3.Code == "RequestTimeout":
		again, err = true, errors.New(refusal) // S3 sends its code with a 400
	default:
		again, err = false, errors.New(refusal)
	}
	return again, withHost(err, a.host)
}

// badCertificate reports the one network fault that waiting does not cure.
func badCertificate(err error) bool {
	_, bad := errors.AsType[*tls.CertificateVerificationError](err)
	return bad
}
