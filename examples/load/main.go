// Load keeps a DT report in a table of SQLite or PostgreSQL. It is a program to copy:
// say what you want in revenue.go, and run it once a day.
//
//	DT_CLIENT_ID=... DT_CLIENT_SECRET=... DATABASE_URL=/var/lib/dt/revenue.db load
//
// Each day that is loaded is replaced whole, in one transaction, and no other day is touched.
// A run leaves the right figures, or exits with 1 and says why, with no row lost. It exits with
// 2 for a wrong flag or variable. It catches no signal, so Ctrl-C also stops a shell's loop
// around it. The README.md beside this file has the rest.
//
// To read it, start at load.go. A run has two steps, with an order between them:
//
//   - prepare.go checks the table, and has plan.go pick the days.
//   - save.go takes the report through read.go, and writes each day.
//
// serverless.go makes the same steps in two calls. tally.go, advice.go and refusal.go say how a
// run went. All SQL is in internal/store, whose replace.go ends a day with its COMMIT.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"strconv"
	"time"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtreport"
)

func main() {
	log.SetFlags(0)
	log.SetPrefix("load: ")
	ctx, opts := context.Background(), parseFlags()
	cfg, err := dtauth.ConfigFromEnv()
	if err != nil {
		exitForUsage(err.Error())
	}
	f, err := revenue.feedOf(ctx, cfg)
	if err != nil {
		exitForUsage(err.Error())
	}
	db, err := openDatabase(os.Getenv("DATABASE_URL"))
	if err != nil {
		exitForUsage(err.Error())
	}

	isVerbose := opts.verbose || isTerminal(os.Stderr)
	if warnings := f.warnings(); isVerbose && warnings != nil {
		log.Print(warnings)
	}
	if opts.claim {
		err = f.claim(ctx, db)
	} else {
		client := newClient(f.pinned(cfg))
		if isVerbose {
			client.Progress = func(message string) { log.Print(message) }
		}
		err = f.load(ctx, client, db, opts.wanted)
	}
	db.Close()
	if err != nil {
		log.Fatal(f.withWarnings(err))
	}
	if opts.claim {
		log.Printf("claimed the table %s for this account and declaration; each load now deletes all rows of its days, whoever wrote them", f.name)
	}
}

// newClient returns a client that waits out an outage of the token endpoint, which spends
// no report. Keys that DT refuses still fail at once.
func newClient(cfg dtauth.Config) *dtreport.Client {
	cfg.Timeout, cfg.MaxAttempts = 15*time.Minute, 100
	return dtreport.NewClient(cfg, revenue.api)
}

// isTerminal is also true of /dev/null, where printing does no harm.
func isTerminal(f *os.File) bool {
	info, err := f.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

// options are what the command line asks for, checked.
type options struct {
	wanted         period // with no days, unless -days is given
	claim, verbose bool
}

func parseFlags() (opts options) {
	lastComplete := lastCompleteDay().Format(time.DateOnly)
	const daysUsage = "the `number` of days to load; without it, a run also fills the days that the table lacks among the last 90, and loads all 90 of the source performance (default 7)"
	days := 0
	flag.Func("days", daysUsage, func(arg string) (err error) {
		if days, err = strconv.Atoi(arg); err != nil { // flag.Int would read 066, from date +%j, as octal
			return errors.New("want a whole number, such as 7")
		}
		return nil
	})
	end := flag.String("end", lastComplete, "the last `day` to load, as YYYY-MM-DD in UTC")
	flag.BoolVar(&opts.claim, "claim", false, "load nothing, but record that the table's rows are this account's and declaration's, whoever wrote them")
	flag.BoolVar(&opts.verbose, "v", false, "print progress even if standard error is not a terminal")
	flag.Parse()
	given := map[string]bool{}
	flag.Visit(func(f *flag.Flag) { given[f.Name] = true })

	last, err := time.Parse(time.DateOnly, *end)
	switch {
	case flag.NArg() > 0:
		exitForUsage("want no arguments but -days, -end, -claim and -v; the database is named by DATABASE_URL")
	case opts.claim && (given["days"] || given["end"]):
		exitForUsage("-claim loads nothing, so it takes neither -days nor -end")
	case err != nil || last.After(time.Now()):
		exitForUsage(fmt.Sprintf("-end %q: want a day as YYYY-MM-DD that is not in the future, such as %s", *end, lastComplete))
	case given["days"] && (days < 1 || days > maxDays):
		exitForUsage(fmt.Sprintf("-days %d: want 1 to %d", days, maxDays))
	}
	opts.wanted = period{last: last, days: days}
	return opts
}

// exitForUsage ends the program as package flag does for a wrong flag.
func exitForUsage(why string) {
	log.Print(why)
	os.Exit(2)
}
