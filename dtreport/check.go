package dtreport

import (
	"fmt"
	"slices"
	"time"
)

// whyInvalid returns the first reason that DT would give no report for q.
func whyInvalid(a API, q Query) error {
	if err := checkFilters(q); err != nil {
		return err
	}
	if _, known := specs[a]; !known {
		return fmt.Errorf("%w: API %q: want offerwall, advertiser, mediation or growth", ErrInvalidQuery, a)
	}
	if err := checkDates(q); err != nil {
		return err
	}
	if err := checkLimits(a.servedBy(q.Source), q); err != nil {
		return err
	}
	return checkNames(q)
}

func checkFilters(q Query) error {
	seen := map[string]bool{}
	for _, f := range q.Filters {
		if f.Dimension == "" || len(f.Values) == 0 || seen[f.Dimension] {
			return fmt.Errorf("%w: Filters: give each dimension once, with one or more values", ErrInvalidQuery)
		}
		seen[f.Dimension] = true
	}
	return nil
}

// checkDates matters most: DT answers bad dates with an empty file, which looks
// like an unfinished one.
func checkDates(q Query) error {
	today := time.Now().UTC().Format(time.DateOnly)
	_, startErr := time.Parse(time.DateOnly, q.Start)
	_, endErr := time.Parse(time.DateOnly, q.End)
	switch {
	case startErr != nil || endErr != nil:
		return fmt.Errorf("%w: Start %q, End %q: want real dates as YYYY-MM-DD, such as %s", ErrInvalidQuery, q.Start, q.End, today)
	case q.End > today: // dates in this form sort as text
		return fmt.Errorf("%w: End %s is in the future; in UTC it is %s", ErrInvalidQuery, q.End, today)
	case q.Start > q.End:
		return fmt.Errorf("%w: Start %s is after End %s", ErrInvalidQuery, q.Start, q.End)
	}
	return nil
}

// checkLimits holds q to the limits that DT documents for an API.
func checkLimits(a API, q Query) error {
	limits := specs[a]
	switch {
	case limits.maxDays > 0 && q.days() > limits.maxDays:
		return fmt.Errorf("%w: %s to %s is %d days; DT allows at most %d", ErrInvalidQuery, q.Start, q.End, q.days(), limits.maxDays)
	case limits.maxSplits > 0 && len(q.Splits) > limits.maxSplits:
		return fmt.Errorf("%w: Splits: DT allows at most %d for API %s", ErrInvalidQuery, limits.maxSplits, a)
	}
	return nil
}

func checkNames(q Query) error {
	switch {
	case len(q.Metrics) == 0:
		return fmt.Errorf("%w: Metrics: want at least one", ErrInvalidQuery)
	case slices.Contains(q.Metrics, "") || slices.Contains(q.Splits, ""):
		return fmt.Errorf("%w: a name in Metrics or Splits is empty", ErrInvalidQuery)
	}
	return nil
}

// doubts returns what is doubtful about a valid query.
func doubts(a API, q Query) (warnings []string) {
	source := a.sourceToSend(q.Source)
	if source != "" && !slices.Contains(specs[a].sources, source) {
		warnings = append(warnings, fmt.Sprintf("Source %q is not known for API %s; sending it all the same", source, a))
	}
	if q.days() > usualMaxDays {
		warnings = append(warnings, fmt.Sprintf("%d days may be too many; where DT documents a limit, it is %d", q.days(), usualMaxDays))
	}
	if _, lastComplete := LastDays(1); q.End > lastComplete {
		warnings = append(warnings, "DT's data for a day is complete only 12 hours after it ends (UTC)")
	}
	return warnings
}
