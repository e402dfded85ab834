package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/dtauth/dtauth/dtreport"
)

// saveAndTally reads and checks a whole report, and then replaces each day to load that it has.
// The oldest is first, so a hole is filled only after the days before it. Both steps are retried,
// so that a short fault does not waste the order. The tally holds even beside an error, but it
// lacks a day that was stored if the answer to its COMMIT was lost for good, or came after ctx had ended.
func (f feed) saveAndTally(ctx context.Context, db database, report *dtreport.Report, p plan) (done tally, err error) {
	done = tally{plan: p, wanted: len(p.mostDaysToLoad())}
	var days []*day
	var reported []string
	err = retry(ctx, isFinalForReading, func() (err error) {
		days, reported, err = f.read(ctx, report, p)
		return err
	})
	if err != nil {
		return done, fmt.Errorf("nothing was written: %w", err)
	}
	done.wanted, done.unordered = len(days), without(reported, p.ordered().dates())

	if p.hidesOlderGap(reported) {
		done.gap = p.olderGap()
	}
	if done.gap != nil {
		log.Print(done.gap) // now, since a run that is killed gives no error
	}

	db.dropStaleSessions(ctx) // the report may have taken an hour
	w := &writer{feed: f, db: db}
	var lacking []string
	for _, d := range days {
		if d.rows.isEmpty() {
			lacking = append(lacking, d.date)
			continue
		}
		rows, err := f.rowsOf(d), d.fault
		if err == nil {
			err = db.withRetries(ctx, func() error { return w.write(ctx, d.date, rows) })
		}
		if refusesRow(err) {
			err = fmt.Errorf("%w: %w", errBadRow, err)
		}
		switch {
		case err == nil:
			done.replaced++
			done.rows += len(rows)
		case errors.Is(err, errBadRow):
			done.bad, done.firstFault = append(done.bad, d.date), cmp.Or(done.firstFault, err)
		default:
			return done, done.stopped("writing stopped at "+d.date, err)
		}
	}

	err = db.withRetries(ctx, func() (err error) {
		if done.stale, err = f.storedOf(ctx, db, lacking); err != nil || len(done.stale) == 0 {
			return err
		}
		l, err := db.ledgerBeside(ctx, f.name)
		done.tableName = l.schema + quoted(f.name)
		return err
	})
	if err != nil {
		done.stale = nil
		return done, done.stopped("looking for the days that the report lacks", err)
	}
	return done, done.finished()
}

// withRetries repeats a step after the order, unless the fault is in its rows or its table.
func (db database) withRetries(ctx context.Context, step func() error) error {
	isFinal := func(err error) bool { return refusesRow(err) || errors.Is(err, errBadRow) || isRefusal(err) }
	isRetry := false
	return retry(ctx, isFinal, func() error {
		if isRetry {
			db.dropStaleSessions(ctx)
		}
		isRetry = true
		return step()
	})
}

func isFinalForReading(err error) bool {
	needsALook := errors.Is(err, errBadRow) || errors.Is(err, errNoColumn) || errors.Is(err, dtreport.ErrNotCSV) || errors.Is(err, errors.ErrUnsupported)
	needsANewOrder := errors.Is(err, dtreport.ErrExpired) || errors.Is(err, errTooLarge)
	return needsALook || needsANewOrder
}
