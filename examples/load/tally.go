package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

var (
	errUnorderedDay = errors.New("a day that was not ordered")
	errStaleDay     = errors.New("the report has no rows")
)

// A tally says what became of one report's days.
type tally struct {
	plan     plan
	wanted   int // days to load
	replaced int // days
	rows     int // that those days now hold

	bad        []string // days left as they were, each for a fault
	firstFault error    // of those
	stale      []string // days left as they were, since the report lacks them
	deletion   string   // the statement that accepts the loss of those
	unordered  []string // days left out, since the report may have only a part of each
	gap        error    // tells of days that the table lacks before the order
}

// summary says how many of the days to load were loaded.
func (t tally) summary() string {
	return fmt.Sprintf("replaced %d of %s, with %s", t.replaced, counted(t.wanted, "day"), counted(t.rows, "row"))
}

// sentence returns one line that gives the summary, names the days that were not written,
// and says why. Of the bad days it gives the first one's fault.
func (t tally) sentence() error {
	line := errors.New(t.summary())
	if len(t.bad) > 0 {
		line = fmt.Errorf("%w; did not replace %s; %s has a %w%s", line, named(t.bad), t.bad[0], t.firstFault, t.afterBadDays())
	}
	if len(t.unordered) > 0 {
		line = fmt.Errorf("%w; left out this report's rows for %s, since it may have only a part of %w", line, named(t.unordered), errUnorderedDay)
	}
	if len(t.stale) > 0 {
		line = fmt.Errorf("%w; kept the table's rows for %s, for which %w; %s", line, named(t.stale), errStaleDay, t.afterStaleDays())
	}
	return line
}

// afterBadDays says how to try the bad days again. A daily run comes back to an old hole by
// itself, but may not to any other day.
func (t tally) afterBadDays() (advice string) {
	others := slices.DeleteFunc(slices.Clone(t.bad), t.plan.isOldHole)
	if holes := without(t.bad, others); len(holes) > 0 {
		advice += fmt.Sprintf("; each daily run fails until %s can be loaded, and -days %d is the way past that", named(holes), usualDays)
	}
	if len(others) > 0 {
		advice += "; to try again, use " + strings.Join(flagsOf(stretchesOf(others)), ", and then ")
	}
	return advice
}

// afterStaleDays says what to do about the stale days. A report with no day at all is more likely
// early than right.
func (t tally) afterStaleDays() string {
	if t.replaced == 0 && len(t.bad) == 0 {
		return "it has none for any day to load, so try again later"
	}
	return "to accept their loss, run " + t.deletion
}

// finished returns the error of a report whose every day has been dealt with. That is nil
// if all were written.
func (t tally) finished() error {
	if len(t.bad) == 0 && len(t.unordered) == 0 && len(t.stale) == 0 {
		return nil
	}
	return t.sentence()
}

// stopped returns the error of a report whose saving a fault has ended. It matches that
// fault alone, and has only the text of the sentence, or a backfill would go on past it.
func (t tally) stopped(where string, fault error) error {
	return fmt.Errorf("%s; %s: %w", t.sentence().Error(), where, fault)
}
