package main

import (
	"errors"
	"fmt"
	"strings"
)

var errUnorderedDay = errors.New("a day that was not ordered")

// A tally says what became of one report's days.
type tally struct {
	ordered   int   // days, or 0 if the report does not tell
	replaced  int   // days
	rows      int   // that those days now hold
	bad       []day // left as they were, each for its fault
	unordered []day // left out, since the report may have only a part of each
}

// summary says how much of the order was loaded.
func (t tally) summary() string {
	days := counted(t.replaced, "day")
	if t.ordered > 0 {
		days = fmt.Sprintf("%d of %s", t.replaced, counted(t.ordered, "day"))
	}
	return fmt.Sprintf("replaced %s, with %s", days, counted(t.rows, "row"))
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// account returns one line that gives the summary, names the days that were not written,
// and says why. Of the bad days it gives the first one's fault.
func (t tally) account() error {
	line := errors.New(t.summary())
	if len(t.bad) > 0 {
		line = fmt.Errorf("%w; did not replace %s; %s has a %w", line, named(t.bad), t.bad[0].date, t.bad[0].fault)
	}
	if len(t.unordered) > 0 {
		line = fmt.Errorf("%w; left out this report's rows for %s, since it may have only a part of %w", line, named(t.unordered), errUnorderedDay)
	}
	return line
}

// finished returns the error of a report whose every day has been dealt with. That is nil
// if all were written.
func (t tally) finished() error {
	if len(t.bad) == 0 && len(t.unordered) == 0 {
		return nil
	}
	return t.account()
}

// stoppedAt returns the error of a report whose writing a fault has ended. It matches that
// fault alone, and has only the text of the account: a backfill goes on past an error that
// matches errBadRow or errUnorderedDay.
func (t tally) stoppedAt(date string, fault error) error {
	return fmt.Errorf("%s; writing stopped at %s: %w", t.account().Error(), date, fault)
}

// named lists the days' dates, and stays short however many there are.
func named(days []day) string {
	const mostNamed = 10
	var dates []string
	for _, d := range days[:min(len(days), mostNamed)] {
		dates = append(dates, d.date)
	}
	list := strings.Join(dates, ", ")
	if len(days) > mostNamed {
		list += fmt.Sprintf(" and %d more", len(days)-mostNamed)
	}
	return list
}
