// Load keeps a DT report in a table of SQLite or PostgreSQL. It is a program to copy:
// say what you want in revenue.go, and run it once a day.
//
//	DT_CLIENT_ID=... DT_CLIENT_SECRET=... DATABASE_URL=/var/lib/dt/revenue.db load -days 7
//
// In a table that it made, each ordered day that a report has is replaced whole, in one
// transaction, and no other day is touched. So a run can be repeated, overlap another or
// be killed, and no day is lost or doubled. Some other tables can lose days: read the
// README.md beside this file before you load into one of your own.
//
// On a terminal, or with -v, it tells of each order and each wait for DT, and of what each
// report replaced and left. Otherwise it prints nothing on success. It exits with 1 if any
// day could not be loaded, or a report has a day that was not ordered, and with 2 for a
// wrong flag or variable. Once writing has begun, its error also says how much was replaced.
// It catches no signal, so Ctrl-C also stops a shell's loop around it.
//
// To read it, start at load.go, which orders the reports. prepare.go and fit.go run
// before that, and save.go takes each report through read.go and write.go. What differs
// between the two databases is in database.go, session.go, dialect.go, catalog.go and
// faults.go.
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

// maxDays takes 50 orders, which is all that DT allows an Offer Wall publisher in a day.
const maxDays = 50 * daysInAnOrder

func main() {
	log.SetFlags(0)
	log.SetPrefix("load: ")
	wanted, verbose := parseFlags()
	cfg, err := dtauth.ConfigFromEnv()
	if err != nil {
		refuse(err.Error())
	}
	db, err := openDatabase(os.Getenv("DATABASE_URL"))
	if err != nil {
		refuse(err.Error())
	}

	client := newClient(cfg)
	if verbose || isTerminal(os.Stderr) {
		client.Progress = func(message string) { log.Print(message) }
	}
	err = revenue.load(context.Background(), client, db, wanted)
	db.Close()
	if err != nil {
		log.Fatal(err)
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

func parseFlags() (wanted period, verbose bool) {
	_, lastComplete := dtreport.LastDays(1)
	days := 7
	flag.Func("days", "the `number` of days to load (default 7)", func(arg string) (err error) {
		if days, err = strconv.Atoi(arg); err != nil { // flag.Int would read 066, from date +%j, as octal
			return errors.New("want a whole number, such as 7")
		}
		return nil
	})
	end := flag.String("end", lastComplete, "the last `day` to load, as YYYY-MM-DD in UTC")
	flag.BoolVar(&verbose, "v", false, "print progress even if standard error is not a terminal")
	flag.Parse()

	last, err := time.Parse(time.DateOnly, *end)
	switch {
	case flag.NArg() > 0:
		refuse("want no arguments but -days, -end and -v; the database is named by DATABASE_URL")
	case err != nil || last.After(time.Now()):
		refuse(fmt.Sprintf("-end %q: want a day as YYYY-MM-DD that is not in the future, such as %s", *end, lastComplete))
	case days < 1 || days > maxDays:
		refuse(fmt.Sprintf("-days %d: want 1 to %d", days, maxDays))
	}
	return period{last: last, days: days}, verbose
}

// refuse ends the program as package flag does for a wrong flag.
func refuse(why string) {
	log.Print(why)
	os.Exit(2)
}
