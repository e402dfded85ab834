package main

import (
	"context"
	"errors"

	"github.com/dtauth/dtauth/dtreport"
)

// This file splits a daily run in two, for README.md's serverless job. main.go does not use it.

// A plan is what the call that orders a report tells the call that saves it. It holds no secret.
type plan struct {
	Start, End           string // the days to order
	Newest               string // the table's newest day until then, or ""
	Account, Declaration string // hashes
}

// planRun does all that a daily run does before its order.
func (f feed) planRun(ctx context.Context, db database) (plan, error) {
	newest, err := f.prepare(ctx, db)
	if err != nil {
		return plan{}, err
	}
	days := f.dailyPeriod(lastCompleteDay(), newest)
	return plan{Start: days.start(), End: days.end(), Newest: newest, Account: f.account, Declaration: f.declarationHash()}, nil
}

// save does all that a daily run does after its order. It needs no keys.
func (t table) save(ctx context.Context, db database, report *dtreport.Report, p plan) error {
	if p.Declaration != t.declarationHash() || p.Account == "" {
		return errors.New("nothing was written: the job was ordered with another declaration, or by an older release; order again")
	}
	done, err := feed{t, p.Account}.saveAndTally(ctx, db, report)
	if errors.Is(err, errTooLarge) {
		return errors.Join(err, smallerRuns(done.ordered))
	}
	return errors.Join(err, checkGap(done, p.Newest))
}

func (t table) declarationHash() string { return hash(t.name + "\n" + t.declaration()) }
