package main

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

var errNotReady = errors.New("not ready yet")

// poll makes one try at the file. again reports whether another may succeed.
func (d download) poll(ctx context.Context) (again bool, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(maxSilence, func() { cancel(errors.New("the file host went silent")) })
	defer watchdog.Stop()

	req, err := http.NewRequestWithContext(ctx, http.MethodGet, d.signedURL, nil)
	if err != nil {
		return false, err
	}
	resp, err := d.client.Do(req)
	if err != nil {
		_, badCertificate := errors.AsType[*tls.CertificateVerificationError](err)
		return !badCertificate, withoutURL(err)
	}
	defer resp.Body.Close()
	body := bufio.NewReaderSize(watchedReader{resp.Body, watchdog}, 64<<10)
	if resp.StatusCode != http.StatusOK {
		return whyNoFile(resp, body)
	}

	head, err := body.Peek(body.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return true, err
	}
	text := asText(head)
	if text == "" {
		return true, errNotReady
	}
	if what := notCSV(text, d.columns); what != "" {
		return false, fmt.Errorf("the answer is not CSV but %s; check for a web filter or a proxy on the way to %s", what, req.URL.Host)
	}
	d.progress.Print("downloading")
	_, err = io.Copy(d.out, body)
	return d.out.err == nil, err
}

// whyNoFile reads an answer other than 200. Of S3's error only the code is
// shown, since the rest repeats the signature.
func whyNoFile(resp *http.Response, body io.Reader) (again bool, err error) {
	status := resp.StatusCode
	if status == http.StatusNotFound || status == http.StatusAccepted || status == http.StatusNoContent {
		return true, errNotReady
	}
	var s3 struct{ Code, Message string }
	_ = xml.NewDecoder(io.LimitReader(body, 64<<10)).Decode(&s3)
	answer := strings.TrimSpace(fmt.Sprintf("the file host answered %.60s %.60s", resp.Status, s3.Code))
	switch {
	case status/100 == 4 && strings.Contains(strings.ToLower(s3.Code+s3.Message), "expired"):
		return false, errors.New(answer + ": the signed URL expired")
	case status == http.StatusForbidden && s3.Code == "AccessDenied":
		// S3 says this of a missing file if the signer may not list the bucket.
		return true, fmt.Errorf("%w (%s)", errNotReady, answer)
	}
	again = status >= 500 || status == http.StatusRequestTimeout || status == http.StatusTooManyRequests || s3.Code == "RequestTimeout"
	return again, errors.New(answer)
}

// A watchedReader runs its watchdog only while it reads, so that slow output is
// not taken for a dead connection.
type watchedReader struct {
	io.Reader
	watchdog *time.Timer
}

func (r watchedReader) Read(p []byte) (int, error) {
	r.watchdog.Reset(maxSilence)
	defer r.watchdog.Stop()
	return r.Reader.Read(p)
}
