package main

import (
	"fmt"
	"time"

	"github.com/dtauth/dtauth/dtreport"
)

const (
	daysInAnOrder = 90 // the most that DT allows, wherever it documents a limit
	usualDays     = 7  // of a daily run, since DT may still revise them
)

// A period is so many days, up to and including the last.
type period struct {
	last time.Time
	days int
}

// periodOf returns the days from start to end.
func periodOf(start, end string) (period, error) {
	first, startErr := time.Parse(time.DateOnly, start)
	last, endErr := time.Parse(time.DateOnly, end)
	if startErr != nil || endErr != nil || first.After(last) {
		return period{}, fmt.Errorf("%q to %q is no range of days as YYYY-MM-DD", start, end)
	}
	return period{last, daysFromTo(first, last) + 1}, nil
}

func lastCompleteDay() time.Time {
	_, date := dtreport.LastDays(1)
	day, _ := time.Parse(time.DateOnly, date)
	return day
}

// daysFromTo counts in seconds, since a Duration ends at 292 years.
func daysFromTo(from, to time.Time) int { return int((to.Unix() - from.Unix()) / (24 * 60 * 60)) }

func (p period) start() string { return p.last.AddDate(0, 0, 1-p.days).Format(time.DateOnly) }
func (p period) end() string   { return p.last.Format(time.DateOnly) }
func (p period) flags() string { return fmt.Sprintf("-end %s -days %d", p.end(), p.days) }

// dates returns each day of p, the oldest first.
func (p period) dates() (dates []string) {
	for i := range p.days {
		dates = append(dates, p.last.AddDate(0, 0, i+1-p.days).Format(time.DateOnly))
	}
	return dates
}

// cut returns the newest days of p, up to so many, and the days before those.
func (p period) cut(most int) (newest, older period) {
	n := min(p.days, most)
	return period{p.last, n}, period{p.last.AddDate(0, 0, -n), p.days - n}
}

// dailyPeriod returns what a run loads if it is not told how many days. newest is the
// table's newest day, or "".
func (t table) dailyPeriod(last time.Time, newest string) period {
	if t.sourceName() == "performance" {
		return period{last, daysInAnOrder} // it dates revenue by the click, however late it is earned
	}
	stored, err := time.Parse(time.DateOnly, newest)
	if err != nil {
		return period{last, usualDays}
	}
	// Begin where the first missed run would have, which would have ended a day after newest.
	missedRuns := max(0, daysFromTo(stored, last)-1)
	return period{last, min(usualDays+missedRuns, daysInAnOrder)}
}

// checkGap fails if a daily run has loaded rows, and left days between them and what was the
// table's newest day. No later run will see that gap.
func checkGap(done tally, newest string) error {
	loaded := done.ordered
	stored, err := time.Parse(time.DateOnly, newest)
	if err != nil || done.replaced == 0 {
		return nil // the table was empty, or its newest day still shows the gap
	}
	_, gap := period{loaded.last, daysFromTo(stored, loaded.last)}.cut(loaded.days)
	if gap.days <= 0 {
		return nil
	}
	return fmt.Errorf("the table lacks %s to %s, since it ended on %s and one order reaches no further back; to fill that gap, use %s",
		gap.start(), gap.end(), newest, gap.flags())
}
