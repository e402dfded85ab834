package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dtauth/dtauth/dtreport"
)

// This file says what to do after a fault that stops a run.

// stopsARun is false of a bad, stray or missing row, which says nothing about other reports.
// Any other fault would probably waste their orders too.
func stopsARun(err error) bool {
	isOnlyInRows := errors.Is(err, errBadRow) || errors.Is(err, errUnorderedDay) || errors.Is(err, errStaleDay)
	return err != nil && !isOnlyInRows
}

// dailyOutcome returns the error of a daily run that has ended with err, which may be nil.
// again says how to repeat the run.
func dailyOutcome(p plan, done tally, err error, again string) error {
	if !stopsARun(err) {
		return errors.Join(err, done.gap)
	}
	return errors.Join(err, done.gap, howToGoOn(err, again, stretchesOf(p.mostDaysToLoad())...))
}

// againOrSkip says how to go on with a backfill.
func againOrSkip(withFailed, afterFailed period) string {
	advice := "to try again from there, use " + withFailed.flags()
	if afterFailed.days > 0 {
		advice += "; to skip that range, use " + afterFailed.flags()
	}
	return advice
}

// howToGoOn returns the advice for a failure that has left some periods to load. again says
// how to repeat the run, and may be empty.
func howToGoOn(failure error, again string, left ...period) error {
	if errors.Is(failure, errTooLarge) {
		return smallerRuns(left...)
	}
	var advice []error
	if refused, ok := errors.AsType[*dtreport.OrderError](failure); ok && refused.RetryAfter > 0 {
		wait := (refused.RetryAfter + time.Second - 1).Truncate(time.Second) // rounded up
		again = fmt.Sprintf("first wait %s, as DT asked; %s", wait, again)
	}
	if again != "" {
		advice = append(advice, errors.New(again))
	}
	// ErrNotCSV has other causes too, and only its text tells them apart.
	if errors.Is(failure, dtreport.ErrNotCSV) && strings.Contains(failure.Error(), "lacks the ordered names") {
		advice = append(advice, errors.New("check the names in the declaration against the header that is quoted above"))
	}
	return errors.Join(advice...)
}

// withWarnings puts before a failure what is doubtful in the declaration, which may be its cause.
func (t table) withWarnings(failure error) error {
	if failure == nil {
		return nil
	}
	return errors.Join(t.warnings(), failure)
}

// smallerRuns advises how to load periods whose first report was too large. How large is not
// known, so each run has half as many days as were to be loaded from that report.
func smallerRuns(periods ...period) error {
	days := 0
	for _, p := range periods {
		days += p.days
	}
	if days == 1 {
		return errors.New("one day is the smallest order, so declare fewer splits or a filter")
	}
	half := (min(days, daysInAnOrder) + 1) / 2
	var runs []period
	for _, left := range slices.Backward(periods) {
		for left.days > 0 {
			var run period
			run, left = left.cut(half)
			runs = append(runs, run)
		}
	}
	return errors.New("load it in smaller runs, one with each of: " + strings.Join(flagsOf(runs), "; "))
}
