package main

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// Dates are checked with care, because DT answers invalid ones with an empty
// report, which looks like an unfinished one.

const (
	day       = 24 * time.Hour
	dataDelay = 12 * time.Hour // from the end of a day until its data is complete
)

type dateRange struct {
	Start string `json:"start"`
	End   string `json:"end"`
}

func lastCompleteDay(now time.Time) string {
	return now.UTC().Add(-dataDelay - day).Format(time.DateOnly)
}

// parseRange reads -start or -days, and -end. It also returns the number of days.
func parseRange(f flags, now time.Time) (dateRange, int, error) {
	end, err := parseDay("-end", f.end, now)
	if err != nil {
		return dateRange{}, 0, err
	}
	start := end
	switch {
	case f.given["days"] && f.start != "":
		err = errors.New("give -days or -start, not both")
	case f.start != "":
		start, err = parseDay("-start", f.start, now)
	case f.days < 1:
		err = fmt.Errorf("-days %d: want 1 or more", f.days)
	case f.days > countDays(time.Time{}, end):
		err = fmt.Errorf("-days %d reaches back before the year 1", f.days)
	default:
		start = end.AddDate(0, 0, 1-f.days)
	}
	r := dateRange{start.Format(time.DateOnly), end.Format(time.DateOnly)}
	if err == nil && start.After(end) {
		err = fmt.Errorf("-start %s is after -end %s", r.Start, r.End)
	}
	return r, countDays(start, end), err
}

// countDays includes both ends. It avoids time.Duration, which ends at 292 years.
func countDays(start, end time.Time) int {
	return int((end.Unix()-start.Unix())/int64(day.Seconds())) + 1
}

// parseDay takes a date that starts with a year of four digits. Any other
// leaves it open which number is the day.
func parseDay(name, value string, now time.Time) (time.Time, error) {
	today := now.UTC().Format(time.DateOnly)
	parts := strings.FieldsFunc(strings.TrimSpace(value), func(r rune) bool { return strings.ContainsRune("-–/._ 年月日", r) })
	for _, layout := range []string{"2006-1-2", "20060102", "2006-Jan-2", "2006-January-2"} {
		t, err := time.Parse(layout, strings.Join(parts, "-"))
		switch {
		case err == nil && t.After(now):
			return t, fmt.Errorf("%s %s is in the future; in UTC it is %s", name, value, today)
		case err == nil:
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("%s %q: want a real date as YYYY-MM-DD, such as %s", name, value, today)
}
