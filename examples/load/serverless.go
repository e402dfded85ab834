package main

import (
	"context"
	"errors"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtreport"
)

// This file makes a daily run in two calls, for a handler that takes the place of main.go.

// A job is a report that has been ordered, and is still to be saved. Its URL is a secret.
type job struct {
	URL  string
	Plan plan
}

// firstCall plans a daily run, and orders its report.
func firstCall(ctx context.Context, cfg dtauth.Config, db database) (job, error) {
	f, err := revenue.feedOf(ctx, cfg)
	if err != nil {
		return job{}, err
	}
	p, err := f.planDaily(ctx, db, lastCompleteDay())
	if err != nil {
		return job{}, f.withWarnings(err)
	}
	report, err := dtreport.NewClient(f.pinned(cfg), f.api).Order(ctx, f.query(p.Start, p.End))
	if err != nil {
		return job{}, f.withWarnings(err)
	}
	return job{URL: report.URL(), Plan: p}, nil
}

// laterCall waits for a job's report, and saves it. If ctx ends first, it can be called again.
func laterCall(ctx context.Context, db database, j job) error {
	return revenue.saveJob(ctx, new(dtreport.Client), db, j) // reading needs no keys
}

func (t table) saveJob(ctx context.Context, client *dtreport.Client, db database, j job) error {
	p := j.Plan
	report, err := client.Resume(j.URL, t.query(p.Start, p.End))
	if err != nil {
		return err
	}
	if p.Declaration != t.declarationHash() || p.Account == "" || p.ordered().days == 0 {
		return errors.New("nothing was written: the job has no plan, or was ordered with another declaration; order again")
	}
	done, err := feed{t, p.Account}.save(ctx, db, report, p)
	return t.withWarnings(dailyOutcome(p, done, err, ""))
}

// claimOnce does what -claim does. Call it by hand, and never from the daily job.
func claimOnce(ctx context.Context, cfg dtauth.Config, db database) error {
	f, err := revenue.feedOf(ctx, cfg)
	if err != nil {
		return err
	}
	return f.claim(ctx, db)
}
