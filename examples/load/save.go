package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"slices"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// This file is the second step of a run. Each part of it is retried, so that a short fault does
// not waste the order.

// save reads and checks a whole report, and then replaces each day to load that it has. The
// oldest is first, so a hole is filled only after the days before it.
//
// The tally holds even beside an error, but it lacks a day that was stored if the answer to its
// COMMIT was lost for good, or came after ctx had ended.
func (f feed) save(ctx context.Context, db database, report *dtreport.Report, p plan) (tally, error) {
	done := tally{plan: p, wanted: len(p.mostDaysToLoad())}
	var days []*day
	var reported []string
	err := retry(ctx, isFinalForReading, func() (err error) {
		days, reported, err = f.read(ctx, report, p)
		return err
	})
	if errors.Is(err, errTooLarge) {
		done.gap = p.olderGap() // which the smaller runs that are advised would hide
	}
	if err != nil {
		return done, fmt.Errorf("nothing was written: %w", err)
	}
	done.wanted, done.unordered = len(days), without(reported, p.ordered().dates())

	if gap := p.olderGap(); gap != nil && p.hidesOlderGap(reported) {
		done.gap = gap
		log.Print(gap) // now, since a run that is killed gives no error
	}

	db.DropStaleSessions(ctx) // the report may have taken an hour
	t := f.tableIn(db)
	var lacking []string
	for _, d := range days {
		if d.rows.count == 0 {
			lacking = append(lacking, d.date)
			continue
		}
		err := d.fault
		if err == nil {
			err = withRetries(ctx, db, func() error { return t.Replace(ctx, d.date, f.rowsOf(d)) })
		}
		switch {
		case err == nil:
			done.replaced++
			done.rows += d.rows.count
		case errors.Is(err, errBadRow):
			done.bad, done.firstFault = append(done.bad, d.date), cmp.Or(done.firstFault, err)
		default:
			return done, done.stopped("writing stopped at "+d.date, explainRefusal(err))
		}
	}

	err = withRetries(ctx, db, func() (err error) {
		done.stale, done.deletion, err = staleOf(ctx, t, lacking)
		return err
	})
	if err != nil {
		return done, done.stopped("looking for the days that the report lacks", err)
	}
	return done, done.finished()
}

// staleOf returns those of some sorted dates that the table has, and the statement that deletes them.
func staleOf(ctx context.Context, t *store.Table, lacking []string) (stale []string, deletion string, err error) {
	if len(lacking) == 0 {
		return nil, "", nil
	}
	stored, err := t.Days(ctx, lacking[0], lacking[len(lacking)-1])
	stale = slices.DeleteFunc(stored, func(date string) bool { return !slices.Contains(lacking, date) })
	if len(stale) > 0 {
		deletion, err = t.Deletion(ctx, stale)
	}
	if err != nil {
		return nil, "", err
	}
	return stale, deletion, nil
}

// withRetries repeats a call to the store, unless the fault is in the rows or the table has
// become another's. The order is spent, so even a fault that needs a person is given time.
func withRetries(ctx context.Context, db database, call func() error) error {
	isFinal := func(err error) bool {
		_, isAnothers := errors.AsType[*store.OwnerError](err)
		return isAnothers || errors.Is(err, errBadRow)
	}
	isRetry := false
	return retry(ctx, isFinal, func() error {
		if isRetry {
			db.DropStaleSessions(ctx)
		}
		isRetry = true
		return call()
	})
}

func isFinalForReading(err error) bool {
	needsALook := errors.Is(err, errBadRow) || errors.Is(err, dtreport.ErrNotCSV) || errors.Is(err, errors.ErrUnsupported)
	needsANewOrder := errors.Is(err, dtreport.ErrExpired) || errors.Is(err, errTooLarge)
	return needsALook || needsANewOrder
}
