package main

import (
	"context"
	"errors"
	"time"

	"github.com/dtauth/dtauth/dtreport"
)

// This file splits a daily run in two, for README.md's serverless job.

// planRun does all that a daily run does before its order.
func (f feed) planRun(ctx context.Context, db database) (plan, error) {
	p, err := f.planDaily(ctx, db, lastCompleteDay())
	return p, f.withWarnings(err)
}

func (f feed) planDaily(ctx context.Context, db database, last time.Time) (plan, error) {
	reach := period{last, daysInAnOrder}
	var stored []string
	err := f.prepare(ctx, db, func(ctx context.Context, tx transaction) (err error) {
		stored, err = f.storedDays(ctx, tx, tx.isPostgres, reach.start(), reach.end())
		return err
	})
	if err != nil {
		return plan{}, err
	}
	return f.dailyPlan(reach, stored), nil
}

// save does all that a daily run does after its order. It needs no keys.
func (t table) save(ctx context.Context, db database, report *dtreport.Report, p plan) error {
	if p.Declaration != t.declarationHash() || p.Account == "" || p.ordered().days == 0 {
		return errors.New("nothing was written: the job has no plan, or was ordered with another declaration; order again")
	}
	done, err := feed{t, p.Account}.saveAndTally(ctx, db, report, p)
	return t.withWarnings(dailyOutcome(p, done, err, ""))
}

func (t table) declarationHash() string { return hash(t.name + "\n" + t.declaration()) }
