package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net/url"

	"github.com/dtauth/dtauth"
)

// aim settles the token URL and the report URL, and lets the token go to both.
func aim(cfg *dtauth.Config, opts *options) error {
	cfg.TokenURL = cmp.Or(cfg.TokenURL, opts.api.tokenURL)
	tokenURL, err := url.Parse(cfg.TokenURL)
	if err != nil {
		return err
	}
	opts.reportURL = tokenURL.ResolveReference(opts.reportURL)
	cfg.APIOrigins = []string{originOf(opts.reportURL)}
	if err := cfg.Validate(); err != nil { // the rest of cfg has been checked
		return fmt.Errorf("-report-url: %w", err)
	}
	return nil
}

func originOf(u *url.URL) string { return u.Scheme + "://" + u.Host }

// fetchReport orders the report, downloads it and publishes it, within -wait.
func fetchReport(ctx context.Context, cfg dtauth.Config, opts options, stdout io.Writer, progress *log.Logger) error {
	ctx, cancel := context.WithTimeoutCause(ctx, opts.wait, fmt.Errorf("-wait %s ran out", opts.wait))
	defer cancel()

	client, source := newClient(ctx, cfg, opts.wait)
	defer client.CloseIdleConnections()

	out, err := openOutput(ctx, opts.output, stdout) // first, so that a bad path costs no report
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err // its path may be the hidden file's
		}
		return fmt.Errorf("-o %s: %w", opts.output, err)
	}
	defer out.abandon()

	if err := awaitToken(ctx, source, progress); err != nil {
		return fmt.Errorf("nothing was ordered: %s", printable(err))
	}
	q := opts.query
	progress.Printf("ordering %s to %s", q.DateRange.Start, q.DateRange.End)
	signedURL, err := order(ctx, client, opts.reportURL.String(), opts.api, q)
	if err != nil {
		return fmt.Errorf("ordering the report from %s: %s", originOf(opts.reportURL), printable(err))
	}
	d := download{client, signedURL, len(q.Splits) + len(q.Metrics), out, progress}
	if err := d.run(ctx); err != nil {
		return fmt.Errorf("%s. A rerun orders again, and spends another of the day's reports", printable(err))
	}
	if err := out.commit(); err != nil {
		return err
	}
	progress.Printf("done: %d bytes", out.written)
	return nil
}
