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
	if opts.anyHeader {
		report, err = client.Resume(report.URL(), dtreport.Query{Start: opts.query.Start, End: opts.query.End})
		if err != nil {
			return err
		}
	}
	marks, err := download(ctx, report, out, opts, progress)
	if err != nil {
		return fmt.Errorf("%w. A rerun orders again, and spends another of the day's reports", err)
	}
	if err := out.commit(); err != nil {
		return err
	}
	if marks > 0 {
		progress.Printf("warning: signs that could start a spreadsheet's formula: %d. Each has a ' before it now; -raw leaves them as they are", marks)
	}
	progress.Printf("done: %d bytes", out.written)
	return nil
}

// download copies the report to out, and returns how many apostrophes it added. If it is cut off
// and out can be rewound, it starts again, until ctx ends.
func download(ctx context.Context, report *dtreport.Report, out *output, opts options, progress *log.Logger) (marks int, err error) {
	for pause := time.Second; ; pause = min(2*pause, 30*time.Second) {
		file, err := report.Open(ctx)
		if err != nil {
			return 0, offerAnyHeader(err)
		}
		marks, err = copyReport(out, file, opts)
		_ = file.Close()
		switch {
		case err == nil:
			return marks, nil
		case ctx.Err() != nil:
			return 0, fmt.Errorf("%w during the download", context.Cause(ctx))
		case out.err != nil, errors.Is(err, dtreport.ErrNotCSV), errors.Is(err, errors.ErrUnsupported):
			// Another download would cure none of these. The last is a host that states no length.
			return 0, fmt.Errorf("downloading the report: %w", err)
		}
		if rewindErr := out.rewind(); rewindErr != nil {
			return 0, fmt.Errorf("the download was cut off (%w): %w", err, rewindErr)
		}

		progress.Printf("the download was cut off (%s); next try in %s", err, pause)
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return 0, fmt.Errorf("%w (last try: %w)", context.Cause(ctx), err)
		}
	}
}

// copyReport copies one download as the flags say, and returns how many apostrophes it added.
func copyReport(to io.Writer, file io.Reader, opts options) (marks int, err error) {
	if opts.anyHeader {
		if file, err = checkWidth(file, opts.query); err != nil {
			return 0, err
		}
	}
	if opts.raw {
		_, err = io.Copy(to, file)
		return 0, err
	}
	return copyAsText(to, file)
}
