package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/dtauth/dtauth/dtreport"
)

// save reads and checks a whole report, and then replaces each day that it has. The
// oldest is first, so max(day) moves last. Both steps are retried, so that a short fault
// does not waste the order.
func (t table) save(ctx context.Context, db database, report *dtreport.Report) error {
	var days []day
	err := retry(ctx, isFinalForReading, func() (err error) {
		days, err = t.read(ctx, report)
		return err
	})
	if err != nil {
		return fmt.Errorf("nothing was written: %w", err)
	}

	db.dropStaleSessions(ctx) // the report may have taken an hour
	var badDays []day
	for _, d := range days {
		if d.fault != nil {
			badDays = append(badDays, d)
			continue
		}
		err := t.writeWithRetries(ctx, db, d)
		switch {
		case refusesRow(err):
			d.fault = fmt.Errorf("%w: %w", errBadRow, err)
			badDays = append(badDays, d)
		case err != nil:
			return fmt.Errorf("writing stopped at %s: %w", d.date, err)
		}
	}
	return notReplaced(badDays)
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

// notReplaced returns one line that names the days, however many there are, and gives
// the first one's fault. With no days, it returns nil.
func notReplaced(days []day) error {
	if len(days) == 0 {
		return nil
	}
	const mostNamed = 10
	var dates []string
	for _, d := range days[:min(len(days), mostNamed)] {
		dates = append(dates, d.date)
	}
	list := strings.Join(dates, ", ")
	if len(days) > mostNamed {
		list += fmt.Sprintf(" and %d more", len(days)-mostNamed)
	}
	return fmt.Errorf("did not replace %s; %s has a %w", list, days[0].date, days[0].fault)
}
