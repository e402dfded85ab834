// Report orders a DT report, waits for it and writes the CSV. It adds flags,
// safe output and signals to package dtreport.
//
//	go run ./examples/report -demo
//	DT_CLIENT_ID=... DT_CLIENT_SECRET=... go run ./examples/report -o report.csv
//
// Run it with -h for the flags. In cmd.exe, put arguments in double quotes, since it
// passes single ones on.
//
// Links in -o are followed. A plain file is written as a hidden .report-*.tmp beside
// it, and then renamed. If the rename fails, the error says where the report is kept.
// On SIGINT, SIGTERM, SIGQUIT or, unless under nohup, SIGHUP, the program removes the
// hidden file and exits with 130. A hard kill leaves that file behind.
package main

import (
	"context"
	"errors"
	"flag"
	"io"
	"log"
	"os"
	"strings"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
)

const (
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

func main() {
	os.Exit(run(untilSignal(), os.Args[1:], os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) (exitCode int) {
	problems := log.New(stderr, "report: ", 0)
	opts, err := parseFlags(args, stderr)
	if errors.Is(err, flag.ErrHelp) {
		return 0
	}
	if err != nil {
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
	} else {
		cfg, err = dtauth.ConfigFromEnv()
		if err != nil {
			problems.Printf("%v\n(to try it without keys, use -demo)", err)
			return exitUsage
		}
	}
	client, err := newClient(cfg, opts)
	if err != nil {
		problems.Print("-report-url: ", err)
		return exitUsage
	}

	warn(progress, opts.warnings)
	err = fetchReport(ctx, client, opts, stdout, progress)
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil && !errors.Is(err, errKept): // the user must hear where a kept report is
		problems.Print("interrupted")
		return exitInterrupted
	}
	if opts.quiet {
		warn(problems, opts.warnings) // they may explain the failure
	}
	problems.Print(strings.TrimPrefix(err.Error(), "dtreport: "))
	return exitFailed
}

func warn(to *log.Logger, warnings []string) {
	for _, warning := range warnings {
		to.Print("warning: ", warning)
	}
}
