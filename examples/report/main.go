// Report orders a DT report, waits for it and writes the CSV, all through
// one dtauth client.
//
//	go run ./examples/report -demo
//	DT_CLIENT_ID=... DT_CLIENT_SECRET=... go run ./examples/report -o report.csv
//
// Run it with -h for the flags.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/url"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
)

const (
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the program at once
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) (exitCode int) {
	problems := log.New(stderr, "report: ", 0)
	opts, err := parseFlags(args, time.Now(), stderr)
	if errors.Is(err, flag.ErrHelp) {
		return 0
	} else if err != nil {
		problems.Print(err)
		return exitUsage
	}
	progress := problems
	if opts.quiet {
		progress = log.New(io.Discard, "", 0)
	}

	var cfg dtauth.Config
	if opts.demo {
		dt := dtauthtest.NewServer()
		defer dt.Close()
		cfg = dt.Config()
		progress.Print("demo: this is sample data from a fake DT on loopback")
	} else if cfg, err = dtauth.ConfigFromEnv(); err != nil {
		problems.Printf("%v\n(to try it without keys, use -demo)", err)
		return exitUsage
	}

	warn(progress, opts.warnings)
	err = fetchReport(ctx, cfg, opts, stdout, progress)
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		problems.Print("interrupted")
		return exitInterrupted
	}
	if opts.quiet {
		warn(problems, opts.warnings) // they may explain the failure
	}
	problems.Print(hideQueries(err.Error()))
	return exitFailed
}

func warn(to *log.Logger, warnings []string) {
	for _, warning := range warnings {
		to.Print("warning: ", warning)
	}
}

func fetchReport(ctx context.Context, cfg dtauth.Config, opts options, stdout io.Writer, progress *log.Logger) error {
	ctx, cancel := context.WithTimeoutCause(ctx, opts.wait, fmt.Errorf("-wait %s ran out", opts.wait))
	defer cancel()

	cfg.TokenURL = cmp.Or(cfg.TokenURL, opts.api.tokenURL)
	tokenURL, err := url.Parse(cfg.TokenURL)
	if err != nil {
		return err
	}
	reportURL := tokenURL.ResolveReference(opts.reportURL)
	origin := reportURL.Scheme + "://" + reportURL.Host
	cfg.APIOrigins = []string{origin}

	// One client does it all: DT gets the token, and the file host does not.
	client := &http.Client{Transport: cfg.Transport(nil)}
	defer client.CloseIdleConnections()

	out, err := openOutput(opts.output, stdout) // first, so that a bad path costs no report
	if err != nil {
		return err
	}
	defer out.abandon()

	progress.Printf("ordering %s to %s", opts.query.DateRange.Start, opts.query.DateRange.End)
	signedURL, err := order(ctx, client, reportURL.String(), opts.api, opts.query)
	if err != nil {
		return fmt.Errorf("ordering the report from %s: %w", origin, err)
	}
	if err := download(ctx, client, signedURL, out, progress); err != nil {
		return err
	}
	if err := out.commit(); err != nil {
		return err
	}
	progress.Printf("done: %d bytes", out.written)
	return nil
}
