package main

import (
	"fmt"
	"time"

	"github.com/dtauth/dtauth/dtreport"
)

// A period is so many days, up to and including the last. A date is a day as YYYY-MM-DD.
type period struct {
	last time.Time
	days int
}

// periodOf returns the days from start to end. It has none unless those are dates, in that order.
func periodOf(start, end string) period {
	first, startErr := time.Parse(time.DateOnly, start)
	last, endErr := time.Parse(time.DateOnly, end)
	if startErr != nil || endErr != nil || first.After(last) {
		return period{}
	}
	const secondsInADay = 24 * 60 * 60 // and no Duration, which ends at 292 years
	return period{last, int((last.Unix()-first.Unix())/secondsInADay) + 1}
}

func lastCompleteDay() time.Time { return periodOf(dtreport.LastDays(1)).last }

func (p period) start() string        { return p.last.AddDate(0, 0, 1-p.days).Format(time.DateOnly) }
func (p period) end() string          { return p.last.Format(time.DateOnly) }
func (p period) has(date string) bool { return p.start() <= date && date <= p.end() }
func (p period) flags() string        { return fmt.Sprintf("-end %s -days %d", p.end(), p.days) }

// dates returns each day of p, the oldest first.
func (p period) dates() (dates []string) {
	for i := range p.days {
		dates = append(dates, p.last.AddDate(0, 0, i+1-p.days).Format(time.DateOnly))
	}
	return dates
}

// before returns so many days just before p.
func (p period) before(days int) period { return period{p.last.AddDate(0, 0, -p.days), days} }

// inside returns p without its first and last day.
func (p period) inside() period { return period{p.last.AddDate(0, 0, -1), max(0, p.days-2)} }

// cut returns the newest days of p, up to so many, and the days before those.
func (p period) cut(most int) (newest, older period) {
	newest = period{p.last, min(p.days, most)}
	return newest, newest.before(p.days - newest.days)
}

// stretchesOf joins sorted dates into as few periods as have them and no others.
func stretchesOf(dates []string) (stretches []period) {
	for _, date := range dates {
		day := periodOf(date, date)
		if n := len(stretches) - 1; n >= 0 && stretches[n].end() == day.before(1).end() {
			stretches[n] = period{day.last, stretches[n].days + 1}
		} else {
			stretches = append(stretches, day)
		}
	}
	return stretches
}

// flagsOf returns the flags of one run for each period.
func flagsOf(runs []period) (flags []string) {
	for _, run := range runs {
		flags = append(flags, run.flags())
	}
	return flags
}
