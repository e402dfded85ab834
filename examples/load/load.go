package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/dtauth/dtauth/dtreport"
)

// load loads a period in as few orders as DT allows, the newest first. If the period has no
// days, it picks those of a daily run.
func (f feed) load(ctx context.Context, client *dtreport.Client, db database, all period) error {
	newest, err := f.prepare(ctx, db)
	if err != nil {
		return err
	}
	isDaily := all.days == 0
	if isDaily {
		all = f.dailyPeriod(all.last, newest)
	}

	var failures []error
	var advice error // if a fault stops the run
	total := tally{ordered: all}
	for left := all; left.days > 0; {
		next, older := left.cut(daysInAnOrder)
		done, err := f.orderAndSave(ctx, client, db, next)
		total.replaced += done.replaced
		total.rows += done.rows
		if err != nil {
			failures = append(failures, fmt.Errorf("%s to %s: %w", next.start(), next.end(), err))
		}
		// A bad, stray or missing row says nothing about other reports. Any other fault would
		// probably waste their orders too.
		isOnlyInRows := errors.Is(err, errBadRow) || errors.Is(err, errUnorderedDay) || errors.Is(err, errStaleDay)
		if err != nil && !isOnlyInRows {
			advice = howToGoOn(err, left, older)
			break
		}
		left = older
	}
	// Each failure tells only of its own report, so a backfill adds up all of them.
	if len(failures) > 0 && all.days > daysInAnOrder && total.replaced > 0 {
		failures = append(failures, errors.New("in all, "+total.summary()))
	}
	if isDaily {
		failures = append(failures, checkGap(total, newest))
	}
	return errors.Join(append(failures, advice)...)
}

func howToGoOn(failure error, withFailed, afterFailed period) error {
	if errors.Is(failure, errTooLarge) {
		return smallerRuns(withFailed)
	}
	advice := "to try again from there, use " + withFailed.flags()
	if afterFailed.days > 0 {
		advice += "; to skip that range, use " + afterFailed.flags()
	}
	if refused, ok := errors.AsType[*dtreport.OrderError](failure); ok && refused.RetryAfter > 0 {
		wait := (refused.RetryAfter + time.Second - 1).Truncate(time.Second) // rounded up
		advice = fmt.Sprintf("first wait %s, as DT asked; %s", wait, advice)
	}
	return errors.New(advice)
}

// smallerRuns advises how to load a period whose first report was too large. How large is not
// known, so each run has half as many days as that report.
func smallerRuns(all period) error {
	if all.days == 1 {
		return errors.New("one day is the smallest order, so declare fewer splits or a filter")
	}
	half := (min(all.days, daysInAnOrder) + 1) / 2
	var runs []string
	for left := all; left.days > 0; {
		var run period
		run, left = left.cut(half)
		runs = append(runs, run.flags())
	}
	return errors.New("load it in smaller runs, one with each of: " + strings.Join(runs, "; "))
}

func (f feed) orderAndSave(ctx context.Context, client *dtreport.Client, db database, p period) (tally, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Hour) // a report that never comes looks like a slow one
	defer cancel()
	report, err := client.Order(ctx, f.query(p.start(), p.end()))
	if err != nil {
		return tally{}, err // do not order again: an order that failed may still count
	}
	done, err := f.saveAndTally(ctx, db, report)
	if client.Progress != nil {
		tellOutcome(client.Progress, done, err)
	}
	return done, err
}

// tellOutcome says what became of a report once its writing has ended. The error says the same,
// but a run that is stopped never gives it.
func tellOutcome(tell func(string), done tally, err error) {
	isRefusedWhole := errors.Is(err, errBadRow) && len(done.bad) == 0 // as for a bad date, which no tally holds
	if isRefusedWhole {
		tell(err.Error())
	}
	tell(done.account().Error())
}
