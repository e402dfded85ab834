package dtreport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"
)

// A Report comes from [Client.Order] or [Client.Resume]. It can be read any number
// of times, also at once, until its URL expires, and that spends no more reports.
//
// The URL is a credential, and only [Report.URL] gives it out. It is in no error,
// and is left out when a Report is printed or encoded.
type Report struct {
	client *http.Client
	tell   func(string)
	url    func() string // a function, which fmt cannot see into
	names  []string      // of the columns that were ordered
}

func (c *Client) newReport(client *http.Client, signedURL string, q Query) *Report {
	return &Report{client: client, tell: c.tell, url: func() string { return signedURL }, names: q.names()}
}

// Open waits until the report is ready, and returns its bytes unchanged. The
// caller must close the reader. ctx covers the reading too.
//
// Open keeps polling through faults that may pass, and has no time limit of its
// own: if the report never comes, only ctx or the URL's expiry ([ErrExpired]) ends
// the wait. Its last poll comes shortly before ctx's deadline.
//
// Any other refusal is an error at once. So is a file that is plainly not a report
// ([ErrNotCSV]), such as a web page, or text that has no figures and none of the
// ordered names. A table whose names merely differ is read, and [Client.Progress]
// is told of each ordered name that is not in its header to the letter.
//
// If the download breaks off, or is silent for two minutes, the reader goes on from
// the next byte. That needs a host which serves ranges and gives a strong ETag, as
// S3 does. Otherwise, or if the file has changed, or after three tries in a row
// that bring nothing, Read gives an error. Call Open again to read from the start.
func (r *Report) Open(ctx context.Context) (io.ReadCloser, error) {
	f, err := r.open(ctx)
	if err != nil {
		return nil, err
	}
	return f, nil
}

// open polls until the report is ready.
func (r *Report) open(ctx context.Context) (*file, error) {
	if r.URL() == "" {
		return nil, errors.New("dtreport: a Report must come from an Order that succeeded, or from Resume")
	}
	if ctx.Err() != nil {
		return nil, fmt.Errorf("dtreport: %w before the report was asked for", ended(ctx))
	}
	start := time.Now()
	lastTry := withHost(errors.New("no answer from the file host"), hostOf(r.url()))
	pace := pacer{usual: firstPause}
	for ctx.Err() == nil {
		f, again, err := r.poll(ctx)
		switch {
		case err == nil:
			if missing := f.header.missing(r.names); len(missing) > 0 {
				r.tell(fmt.Sprintf("ordered names are missing from the report's header: %q", missing))
			}
			r.tell("downloading")
			return f, nil
		case ctx.Err() != nil:
			return nil, r.waitEnded(ctx, lastTry) // err says only that ctx ended
		case !again:
			return nil, fmt.Errorf("dtreport: downloading the report: %w", err)
		}
		lastTry = err
		soFar := time.Since(start).Round(time.Second)
		pause, inTime := pace.next(ctx)
		if inTime {
			r.tell(fmt.Sprintf("%s; %s so far, next try in %s", err, soFar, pause.Round(100*time.Millisecond)))
		} else {
			r.tell(fmt.Sprintf("%s; %s so far, and no time for another try", err, soFar))
		}
		sleep(ctx, pause)
	}
	return nil, r.waitEnded(ctx, lastTry)
}

// waitEnded returns the error of a wait that ctx cut short.
func (r *Report) waitEnded(ctx context.Context, lastTry error) error {
	err := fmt.Errorf("dtreport: %w (last try: %w)", ended(ctx), lastTry)
	if !errors.Is(lastTry, errNotReady) {
		return err
	}
	return fmt.Errorf("%w. An empty report looks the same as an unfinished one if the dates are invalid, "+
		"and perhaps if no row matches: check the dates and filters, or wait longer for it to appear at %s", err, printable(hostOf(r.url())))
}
