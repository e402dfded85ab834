package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dtauth/dtauth/dtreport"
)

// save is saveAndTally for a job that nobody watches, such as README.md's serverless one.
func (t table) save(ctx context.Context, db database, report *dtreport.Report) error {
	_, err := t.saveAndTally(ctx, db, report)
	return err
}

// saveAndTally reads and checks a whole report, and then replaces each ordered day that it
// has. The oldest is first, so max(day) moves last. Both steps are retried, so that a short
// fault does not waste the order. The tally holds even beside an error, but it lacks a day
// that was stored if the answer to its COMMIT was lost for good, or came after ctx had ended.
func (t table) saveAndTally(ctx context.Context, db database, report *dtreport.Report) (done tally, err error) {
	done.ordered = countOrdered(report)
	var days []day
	err = retry(ctx, isFinalForReading, func() (err error) {
		days, err = t.read(ctx, report)
		return err
	})
	if err != nil {
		return done, fmt.Errorf("nothing was written: %w", err)
	}

	db.dropStaleSessions(ctx) // the report may have taken an hour
	for _, d := range days {
		if !isOrdered(d.date, report) {
			done.unordered = append(done.unordered, d)
			continue
		}
		if d.fault != nil {
			done.bad = append(done.bad, d)
			continue
		}
		err := t.writeWithRetries(ctx, db, d)
		switch {
		case err == nil:
			done.replaced++
			done.rows += len(d.rows)
		case refusesRow(err):
			d.fault = fmt.Errorf("%w: %w", errBadRow, err)
			done.bad = append(done.bad, d)
		default:
			return done, done.stoppedAt(d.date, err)
		}
	}
	return done, done.finished()
}

// countOrdered returns how many days the report was ordered for, or 0 if it was resumed
// without both dates.
func countOrdered(report *dtreport.Report) int {
	start, end := report.OrderedDays()
	first, startErr := time.Parse(time.DateOnly, start)
	last, endErr := time.Parse(time.DateOnly, end)
	if startErr != nil || endErr != nil {
		return 0
	}
	return int(last.Sub(first)/(24*time.Hour)) + 1
}

// isOrdered reports whether the report can be trusted to hold the whole of a day. If it
// was resumed with no dates, every day counts as ordered.
func isOrdered(date string, report *dtreport.Report) bool {
	start, end := report.OrderedDays()
	isTooEarly := start != "" && date < start // dates in this form sort as text
	isTooLate := end != "" && date > end
	return !isTooEarly && !isTooLate
}

func (t table) writeWithRetries(ctx context.Context, db database, d day) error {
	isRetry := false
	return retry(ctx, refusesRow, func() error {
		if isRetry {
			db.dropStaleSessions(ctx)
		}
		isRetry = true
		return t.write(ctx, db, d)
	})
}

func isFinalForReading(err error) bool {
	needsALook := errors.Is(err, errBadRow) || errors.Is(err, errNoColumn) || errors.Is(err, dtreport.ErrNotCSV)
	needsANewOrder := errors.Is(err, dtreport.ErrExpired)
	return needsALook || needsANewOrder
}
