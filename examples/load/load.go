package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dtauth/dtauth/dtreport"
)

// daysInAnOrder is the most that DT allows, wherever it documents a limit.
const daysInAnOrder = 90

// A period is so many days, up to and including the last.
type period struct {
	last time.Time
	days int
}

func (p period) start() string { return p.last.AddDate(0, 0, 1-p.days).Format(time.DateOnly) }
func (p period) end() string   { return p.last.Format(time.DateOnly) }

// cut returns the newest days of p that fit in one order, and the days before those.
func (p period) cut() (newest, older period) {
	n := min(p.days, daysInAnOrder)
	return period{p.last, n}, period{p.last.AddDate(0, 0, -n), p.days - n}
}

// load loads a period in as few orders as DT allows, the newest first.
func (t table) load(ctx context.Context, client *dtreport.Client, db database, all period) error {
	if err := t.prepare(ctx, db); err != nil {
		return err
	}
	var failures []error
	var advice error // if a fault stops the run
	total := tally{ordered: all.days}
	for left := all; left.days > 0; {
		next, older := left.cut()
		done, err := t.orderAndSave(ctx, client, db, next)
		total.replaced += done.replaced
		total.rows += done.rows
		if err != nil {
			failures = append(failures, fmt.Errorf("%s to %s: %w", next.start(), next.end(), err))
		}
		// A bad or stray row says nothing about other reports. Any other fault would
		// probably waste their orders too.
		isOnlyInRows := errors.Is(err, errBadRow) || errors.Is(err, errUnorderedDay)
		if err != nil && !isOnlyInRows {
			advice = howToGoOn(err, left, older)
			break
		}
		left = older
	}
	if len(failures) == 0 {
		return nil
	}
	// Each failure tells only of its own report, so a backfill adds up all of them.
	if all.days > daysInAnOrder && total.replaced > 0 {
		failures = append(failures, errors.New("in all, "+total.summary()))
	}
	return errors.Join(append(failures, advice)...)
}

func howToGoOn(failure error, withFailed, afterFailed period) error {
	advice := fmt.Sprintf("to try again from there, use -end %s -days %d", withFailed.end(), withFailed.days)
	if afterFailed.days > 0 {
		advice += fmt.Sprintf("; to skip that range, use -end %s -days %d", afterFailed.end(), afterFailed.days)
	}
	if refusal, ok := errors.AsType[*dtreport.OrderError](failure); ok && refusal.RetryAfter > 0 {
		wait := (refusal.RetryAfter + time.Second - 1).Truncate(time.Second) // rounded up
		advice = fmt.Sprintf("first wait %s, as DT asked; %s", wait, advice)
	}
	return errors.New(advice)
}

func (t table) orderAndSave(ctx context.Context, client *dtreport.Client, db database, p period) (tally, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Hour) // a report that never comes looks like a slow one
	defer cancel()
	report, err := client.Order(ctx, t.query(p.start(), p.end()))
	if err != nil {
		return tally{}, err // do not order again: an order that failed may still count
	}
	done, err := t.saveAndTally(ctx, db, report)
	if client.Progress != nil {
		tellOutcome(client.Progress, done, err)
	}
	return done, err
}

// tellOutcome says what became of a report once its writing has ended. It names at most ten
// bad days, with the first one's fault, and ten that were not ordered, but no day that the
// report lacks. The error says the same, but a run that is stopped never gives it.
func tellOutcome(tell func(string), done tally, err error) {
	isRefusedWhole := errors.Is(err, errBadRow) && len(done.bad) == 0 // as for a bad date, which no tally holds
	if isRefusedWhole {
		tell(err.Error())
	}
	tell(done.account().Error())
}
