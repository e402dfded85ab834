package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"math"
	"net/url"
	"time"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtreport"
)

// newClient returns a client that tries for a token for as long as -wait, and
// sends it to -report-url too.
func newClient(cfg dtauth.Config, opts options) (*dtreport.Client, error) {
	cfg.Timeout = opts.wait
	cfg.MaxAttempts = math.MaxInt

	if opts.reportURL.Host != "" {
		// "//host/path" takes its scheme from the token URL, and DT's own are all https.
		tokenURL, err := url.Parse(cfg.TokenURL)
		if err != nil {
			return nil, err
		}
		scheme := cmp.Or(opts.reportURL.Scheme, tokenURL.Scheme, "https")
		cfg.APIOrigins = []string{scheme + "://" + opts.reportURL.Host}
	}
	if err := cfg.Validate(); err != nil { // only that origin is yet unchecked
		return nil, err
	}

	client := dtreport.NewClient(cfg, opts.api)
	usual, err := url.Parse(client.ReportURL)
	if err != nil {
		return nil, err
	}
	client.ReportURL = usual.ResolveReference(opts.reportURL).String()
	return client, nil
}

// fetchReport orders the report, downloads it and publishes it, within -wait.
func fetchReport(ctx context.Context, client *dtreport.Client, opts options, stdout io.Writer, progress *log.Logger) error {
	ctx, cancel := context.WithTimeoutCause(ctx, opts.wait, fmt.Errorf("-wait %s ran out", opts.wait))
	defer cancel()

	out, err := openOutput(ctx, opts.output, stdout) // first, so that a bad path costs no report
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err // its path may be the hidden file's
		}
		return fmt.Errorf("-o %s: %w", opts.output, err)
	}
	defer out.abandon()

	client.Progress = func(message string) { progress.Print(message) }
	report, err := client.Order(ctx, opts.query)
	if err != nil {
		return err
	}
	if err := download(ctx, report, out, progress); err != nil {
		return fmt.Errorf("%w. A rerun orders again, and spends another of the day's reports", err)
	}
	if err := out.commit(); err != nil {
		return err
	}
	progress.Printf("done: %d bytes", out.written)
	return nil
}

// download copies the report to out. If it is cut off and out can be rewound, it
// starts again, until ctx ends.
func download(ctx context.Context, report *dtreport.Report, out *output, progress *log.Logger) error {
	for pause := time.Second; ; pause = min(2*pause, 30*time.Second) {
		file, err := report.Open(ctx)
		if err != nil {
			return err
		}
		_, err = io.Copy(out, file)
		_ = file.Close()
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return fmt.Errorf("%w during the download", context.Cause(ctx))
		case out.err != nil: // the fault is in writing, which another download would not cure
			return fmt.Errorf("downloading the report: %w", err)
		}
		if rewindErr := out.rewind(); rewindErr != nil {
			return fmt.Errorf("the download was cut off (%w): %w", err, rewindErr)
		}

		progress.Printf("the download was cut off (%s); next try in %s", err, pause)
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return fmt.Errorf("%w (last try: %w)", context.Cause(ctx), err)
		}
	}
}
