package main

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// setDates reads -start or -days, and -end.
func (o *options) setDates(f flags) error {
	end, err := parseDay("-end", f.end)
	if err != nil {
		return err
	}
	// Counted in seconds, since a Duration ends at 292 years.
	daysSinceYear1 := (end.Unix() - time.Time{}.Unix()) / (24 * 60 * 60)

	start := end
	switch {
	case f.given["days"] && f.given["start"]:
		err = errors.New("give -days or -start, not both")
	case f.given["start"]:
		start, err = parseDay("-start", f.start)
	case f.days < 1:
		err = fmt.Errorf("-days %d: want 1 or more", f.days)
	case int64(f.days-1) > daysSinceYear1:
		err = fmt.Errorf("-days %d reaches back before the year 1", f.days)
	default:
		start = end.AddDate(0, 0, 1-f.days)
	}
	o.query.Start, o.query.End = start.Format(time.DateOnly), end.Format(time.DateOnly)
	return err
}

// parseDay takes a date that starts with a year of four digits. Any other
// leaves it open which number is the day.
func parseDay(name, value string) (time.Time, error) {
	isSeparator := func(r rune) bool { return strings.ContainsRune("-–/._ 年月日", r) }
	parts := strings.FieldsFunc(strings.TrimSpace(value), isSeparator)
	for _, layout := range []string{"2006-1-2", "20060102", "2006-Jan-2", "2006-January-2"} {
		if t, err := time.Parse(layout, strings.Join(parts, "-")); err == nil {
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("%s %q: want a real date as YYYY-MM-DD, such as %s", name, value, time.Now().UTC().Format(time.DateOnly))
}
