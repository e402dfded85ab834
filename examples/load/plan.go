package main

import (
	"fmt"
	"slices"
)

// This file decides which days are ordered, and which of those are loaded.
//
// A hole is a stretch of days among the last 90 that the table lacks, after its first day. A
// daily run loads the last seven days, and each hole with the six days before it, which DT may
// have revised since. Its one order spans them all. The other days of that order are settled,
// and it leaves them alone.

const (
	daysInAnOrder = 90                 // the most that DT allows, wherever it documents a limit
	usualDays     = 7                  // of a daily run, since DT may still revise them
	revisedDays   = usualDays - 1      // before a hole, which its first missed run would have loaded
	maxDays       = 50 * daysInAnOrder // for -days; DT allows an Offer Wall publisher 50 orders in a day
)

// A plan is what the step that orders a report tells the step that saves it. It holds no secret.
type plan struct {
	Start, End           string // the days to order
	Account, Declaration string // hashes

	// Only a daily run has these. Without them, each ordered day is loaded.
	Recent string   // from this day on, none is settled
	Stored []string // the ordered days that the table had, the oldest first
	Newest string   // the table's newest day before Start, or ""
}

// planOf returns the plan that loads each of some days.
func (f feed) planOf(days period) plan {
	return plan{Start: days.start(), End: days.end(), Account: f.account, Declaration: f.declarationHash()}
}

// dailyPlan returns the plan of a daily run. stored has the table's days in reach, the oldest
// first, after its newest day before those.
func (f feed) dailyPlan(reach period, stored []string) plan {
	recent := period{reach.last, usualDays}
	if f.sourceName() == "performance" {
		recent = reach // it dates revenue by the click, however late it is earned
	}
	p := f.planOf(recent)
	p.Recent = recent.start()

	for _, lacking := range stretchesOf(without(reach.dates(), stored)) {
		if isHole := len(stored) > 0 && stored[0] < lacking.start(); isHole {
			earliest := max(stored[0], reach.start())
			p.Start = min(p.Start, max(lacking.before(revisedDays).start(), earliest))
		}
	}

	older, _ := slices.BinarySearch(stored, p.Start)
	p.Stored = stored[older:]
	if older > 0 {
		p.Newest = stored[older-1]
	}
	return p
}

func (p plan) ordered() period { return periodOf(p.Start, p.End) }

// daysToLoad returns the dates to load from a report that has rows for some dates. A day with no
// traffic looks like a missed one, so a hole with no rows unsettles no day before it.
func (p plan) daysToLoad(reported []string) []string {
	ordered := p.ordered().dates()
	settled := slices.DeleteFunc(slices.Clone(p.Stored), func(date string) bool { return date >= p.Recent })
	for _, hole := range stretchesOf(without(ordered, p.Stored)) {
		if slices.ContainsFunc(reported, hole.has) {
			settled = without(settled, hole.before(revisedDays).dates())
		}
	}
	return without(ordered, settled)
}

// mostDaysToLoad returns the dates to load from a report that has every day.
func (p plan) mostDaysToLoad() []string { return p.daysToLoad(p.ordered().dates()) }

// isOldHole reports whether a day is loaded only because the table lacked it.
func (p plan) isOldHole(date string) bool {
	return date < p.Recent && !slices.Contains(p.Stored, date)
}

// olderGap tells of the days that the table lacks just before the order, if there are any. No
// daily run reaches those.
func (p plan) olderGap() error {
	gap := periodOf(p.Newest, p.Start).inside()
	if gap.days == 0 {
		return nil
	}
	toFill, _ := gap.cut(maxDays)
	return fmt.Errorf("the table has no rows from %s to %s, which is too far back for a daily run. "+
		"If those days had no traffic, nothing is missing; otherwise, to fill that gap, use %s", gap.start(), gap.end(), toFill.flags())
}

// hidesOlderGap reports whether a report has a day that is older than any ordered one which the
// table had. Once that is loaded, no later report has such a day, so a gap is told of once.
func (p plan) hidesOlderGap(reported []string) bool {
	ordered := p.ordered()
	return slices.ContainsFunc(reported, func(date string) bool {
		return ordered.has(date) && (len(p.Stored) == 0 || date < p.Stored[0])
	})
}
