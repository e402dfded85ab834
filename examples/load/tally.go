package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
)

var errUnorderedDay = errors.New("a day that was not ordered")

// A tally says what became of one report's days.
type tally struct {
	replaced  int   // days
	rows      int   // that those days now hold
	bad       []day // left as they were, each for its fault
	unordered []day // left as they were, since the report may have only a part of each
}

// summary says how much of an order for so many days was loaded.
func (t tally) summary(ordered int) string {
	return fmt.Sprintf("replaced %d of %s, with %s", t.replaced, counted(ordered, "day"), counted(t.rows, "row"))
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// notReplaced returns one line that names the days which were left as they were, and says
// why. Of the bad days it gives the first one's fault. With no such days, it returns nil.
func (t tally) notReplaced() error {
	var bad, unordered error
	if len(t.bad) > 0 {
		bad = fmt.Errorf("did not replace %s; %s has a %w", named(t.bad), t.bad[0].date, t.bad[0].fault)
	}
	if len(t.unordered) > 0 {
		unordered = fmt.Errorf("did not replace %s; the report may have only a part of %w", named(t.unordered), errUnorderedDay)
	}
	if bad != nil && unordered != nil {
		return fmt.Errorf("%w; also %w", bad, unordered)
	}
	return cmp.Or(bad, unordered)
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
