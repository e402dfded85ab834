package main

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"strings"
	"time"
)

const (
	firstPause = time.Second // between polls; doubles
	maxPause   = 30 * time.Second
	maxSilence = 2 * time.Minute // before a connection counts as dead
)

var errNotReady = errors.New("not ready yet")

// download polls the signed URL until the report is there and has been copied
// whole to out, or until ctx ends.
func download(ctx context.Context, client *http.Client, signedURL string, out *output, progress *log.Logger) error {
	start := time.Now()
	last := errNotReady
	for pause := firstPause; ; pause = min(2*pause, maxPause) {
		again, err := poll(ctx, client, signedURL, out, progress)
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil && out.written > 0:
			return fmt.Errorf("%w during the download", context.Cause(ctx))
		case ctx.Err() != nil:
			return gaveUp(ctx, last)
		case !again:
			return fmt.Errorf("downloading the report: %w", err)
		}
		if rewindErr := out.rewind(); rewindErr != nil {
			return fmt.Errorf("the download was cut off (%w): %w", err, rewindErr)
		}

		last = err
		progress.Printf("%s; %s so far, next try in %s", hideQueries(err.Error()), time.Since(start).Round(time.Second), pause)
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return gaveUp(ctx, last)
		}
	}
}

func gaveUp(ctx context.Context, last error) error {
	return fmt.Errorf("%w (last try: %w). An empty report looks the same as an unfinished one: "+
		"check the dates and filters, or wait longer", context.Cause(ctx), last)
}

// poll makes one try at the file. again reports whether another may succeed.
func poll(ctx context.Context, client *http.Client, signedURL string, out *output, progress *log.Logger) (again bool, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(maxSilence, func() { cancel(errors.New("the file host went silent")) })
	defer watchdog.Stop()

	req, err := http.NewRequestWithContext(ctx, http.MethodGet, signedURL, nil)
	if err != nil {
		return false, err
	}
	resp, err := client.Do(req)
	if err != nil {
		_, badCertificate := errors.AsType[*tls.CertificateVerificationError](err)
		return !badCertificate, withoutURL(err)
	}
	defer resp.Body.Close()
	body := bufio.NewReaderSize(watchedReader{resp.Body, watchdog}, 64<<10)

	switch status := resp.StatusCode; status {
	case http.StatusOK:
	case http.StatusNotFound, http.StatusAccepted, http.StatusNoContent:
		return true, errNotReady
	default:
		// Only S3's code is shown: the rest of its error repeats the signature.
		var s3 struct{ Code string }
		_ = xml.NewDecoder(io.LimitReader(body, 64<<10)).Decode(&s3)
		again = status >= 500 || status == http.StatusRequestTimeout || status == http.StatusTooManyRequests || s3.Code == "RequestTimeout"
		return again, errors.New(strings.TrimSpace(fmt.Sprintf("the file host answered %s %.60s", resp.Status, s3.Code)))
	}

	head, err := body.Peek(body.Size())
	switch ended := errors.Is(err, io.EOF); {
	case err != nil && !ended:
		return true, err
	case ended && len(bytes.Trim(head, " \t\r\n\ufeff")) == 0:
		return true, errNotReady
	}
	progress.Print("downloading")
	_, err = io.Copy(out, body)
	return out.err == nil, err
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
