package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// This file is the first step of a run. It comes before any order, so that a fault in the
// declaration or the database spends no report.

// planDaily prepares the table, and plans the daily run that ends on a day.
func (f feed) planDaily(ctx context.Context, db database, last time.Time) (plan, error) {
	reach := period{last, daysInAnOrder}
	var stored []string
	err := f.beforeOrder(ctx, "nothing was ordered", func(ctx context.Context) (err error) {
		t := f.tableIn(db)
		if err = t.Prepare(ctx); err == nil {
			stored, err = t.Days(ctx, reach.start(), reach.end())
		}
		return err
	})
	if err != nil {
		return plan{}, err
	}
	return f.dailyPlan(reach, stored), nil
}

// prepare creates the table if there is none, and checks that it is the feed's and can be loaded safely.
func (f feed) prepare(ctx context.Context, db database) error {
	return f.beforeOrder(ctx, "nothing was ordered", f.tableIn(db).Prepare)
}

// claim records that the table's rows are the feed's, whoever wrote them. It changes no row.
func (f feed) claim(ctx context.Context, db database) error {
	return f.beforeOrder(ctx, "nothing was claimed", f.tableIn(db).Claim)
}

// beforeOrder checks the declaration, and runs step. It waits out a passing fault, and puts
// outcome before any other.
func (t table) beforeOrder(ctx context.Context, outcome string, step func(context.Context) error) error {
	if err := t.check(); err != nil {
		return fmt.Errorf("%s: in the declaration: %w", outcome, err)
	}
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	needsPerson := func(err error) bool { return errors.Is(err, store.ErrNeedsPerson) }
	if err := retry(ctx, needsPerson, func() error { return step(ctx) }); err != nil {
		return fmt.Errorf("%s: %w", outcome, explainRefusal(err))
	}
	return nil
}
