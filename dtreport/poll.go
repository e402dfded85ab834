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
	"time"
)

const maxSilence = 2 * time.Minute // before a connection counts as dead

var errNotReady, errSilent = errors.New("not ready yet"), errors.New("the file host went silent")

// poll makes one try at the file. again reports whether another may succeed. Its
// errors, and those of the file, are safe to show.
func (r *Report) poll(ctx context.Context) (file io.ReadCloser, again bool, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	watchdog := time.AfterFunc(maxSilence, func() { cancel(errSilent) })
	req, _ := http.NewRequestWithContext(ctx, http.MethodGet, r.url(), nil) // order has checked the URL
	resp, err := r.client.Do(req)                                           //nolint:bodyclose // by watched.close
	watchdog.Stop()
	if err != nil {
		defer cancel(nil)
		_, badCertificate := errors.AsType[*tls.CertificateVerificationError](err)
		return nil, !badCertificate, safe(ctx, err)
	}
	watched := stream{close: func() error { defer cancel(nil); return resp.Body.Close() }}
	watched.read = func(p []byte) (n int, err error) {
		watchdog.Reset(maxSilence) // only while reading, so that a slow caller is not taken for a dead host
		defer watchdog.Stop()
		if n, err = resp.Body.Read(p); err != nil && err != io.EOF { //nolint:errorlint // only a bare EOF is the end
			if err = safe(ctx, err); errors.Is(err, io.EOF) {
				err = io.ErrUnexpectedEOF // a wrapped EOF must not pass for the end of the file
			}
		}
		return n, err
	}
	body := bufio.NewReaderSize(watched, 64<<10)
	if again, err = r.check(resp.StatusCode, body); err != nil {
		_ = watched.Close()
		return nil, again, err
	}
	return stream{body.Read, watched.close}, false, nil
}

// check says why an answer is not the report. It takes nothing from one that is.
func (r *Report) check(status int, body *bufio.Reader) (again bool, err error) {
	if status != http.StatusOK {
		return whyNoFile(status, body)
	}
	head, err := body.Peek(body.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return true, err
	}
	text := asText(head)
	if text == "" {
		return true, errNotReady
	}
	if what := notCSV(text, r.columns); what != "" {
		return false, fmt.Errorf("the answer is %w but %s; check for a web filter or a proxy on the way to %s", ErrNotCSV, what, printable(originOf(r.url())))
	}
	return false, nil
}

// A stream is made of functions, so that fmt cannot find the request behind it.
type stream struct {
	read  func([]byte) (int, error)
	close func() error
}

func (s stream) Read(p []byte) (int, error) { return s.read(p) }
func (s stream) Close() error               { return s.close() }

// whyNoFile reads an answer other than 200. Of S3's error only the code is
// shown, since the rest repeats the signature.
func whyNoFile(code int, body io.Reader) (again bool, err error) {
	if code == http.StatusNotFound || code == http.StatusAccepted || code == http.StatusNoContent {
		return true, errNotReady
	}
	var s3 struct{ Code, Message string }
	_ = xml.NewDecoder(io.LimitReader(body, 64<<10)).Decode(&s3)
	answer := strings.TrimSpace(fmt.Sprintf("the file host answered %d %.60s", code, printable(s3.Code)))
	switch {
	case code/100 == 4 && strings.Contains(strings.ToLower(s3.Code+s3.Message), "expired"):
		return false, fmt.Errorf("%s: %w", answer, ErrExpired)
	case code == http.StatusForbidden && s3.Code == "AccessDenied":
		// S3 says this of a missing file if the signer may not list the bucket.
		return true, fmt.Errorf("%w (%s)", errNotReady, answer)
	}
	again = code >= 500 || code == http.StatusRequestTimeout || code == http.StatusTooManyRequests || s3.Code == "RequestTimeout"
	return again, errors.New(answer)
}
