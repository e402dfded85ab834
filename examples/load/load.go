package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dtauth/dtauth/dtreport"
)

// load loads a period. If that has no days, it is the daily run that ends on its last.
func (f feed) load(ctx context.Context, client *dtreport.Client, db database, wanted period) error {
	if wanted.days > 0 {
		return f.backfill(ctx, client, db, wanted)
	}
	p, err := f.planDaily(ctx, db, wanted.last)
	if err != nil {
		return err
	}
	done, err := f.orderAndSave(ctx, client, db, p)
	return dailyOutcome(p, done, err, "to try again, use -end "+p.End+" and no -days")
}

// backfill loads a period in as few orders as DT allows, the newest first.
func (f feed) backfill(ctx context.Context, client *dtreport.Client, db database, all period) error {
	if err := f.prepare(ctx, db); err != nil {
		return err
	}

	var failures []error
	var advice error // if a fault stops the run
	total := tally{wanted: all.days}
	for left := all; left.days > 0; {
		next, older := left.cut(daysInAnOrder)
		done, err := f.orderAndSave(ctx, client, db, f.planOf(next))
		total.replaced += done.replaced
		total.rows += done.rows
		if err != nil {
			failures = append(failures, err)
		}
		if stopsARun(err) {
			advice = howToGoOn(err, againOrSkip(left, older), left)
			break
		}
		left = older
	}
	// Each failure tells only of its own report, so a backfill adds up all of them.
	if len(failures) > 0 && all.days > daysInAnOrder && total.replaced > 0 {
		failures = append(failures, errors.New("in all, "+total.summary()))
	}
	return errors.Join(append(failures, advice)...)
}

func (f feed) orderAndSave(ctx context.Context, client *dtreport.Client, db database, p plan) (done tally, err error) {
	ctx, cancel := context.WithTimeout(ctx, time.Hour) // a report that never comes looks like a slow one
	defer cancel()
	report, err := client.Order(ctx, f.query(p.Start, p.End)) // only once: an order that failed may still count
	if err == nil {
		done, err = f.save(ctx, db, report, p)
		if client.Progress != nil {
			tellOutcome(client.Progress, done, err)
		}
	}
	if err != nil {
		return done, fmt.Errorf("%s to %s: %w", p.Start, p.End, err)
	}
	return done, nil
}

// tellOutcome says what became of a report once its writing has ended. The error says the same,
// but a run that is stopped never gives it.
func tellOutcome(tell func(string), done tally, err error) {
	isRefusedWhole := errors.Is(err, errBadRow) && len(done.bad) == 0 // as for a bad date, which no tally holds
	if isRefusedWhole {
		tell(err.Error())
	}
	tell(done.sentence().Error())
}
