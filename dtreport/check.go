package dtreport

import (
	"fmt"
	"slices"
	"time"
)

// Check returns the [ErrInvalidQuery] that [Client.Order] would, and sends
// nothing. The warnings are about a query that may be sent but is doubtful, such
// as one that ends on a day whose data is still coming in.
func (a API) Check(q Query) (warnings []string, err error) {
	if err := a.whyInvalid(q); err != nil {
		return nil, err
	}
	return a.warnings(q), nil
}

// whyInvalid returns the first reason that DT would give no report for q.
func (a API) whyInvalid(q Query) error {
	if err := q.checkFilters(); err != nil {
		return err
	}
	if _, known := specs[a]; !known {
		return fmt.Errorf("%w: API %q: want offerwall, advertiser, mediation or growth", ErrInvalidQuery, a)
	}
	if err := q.checkDates(); err != nil {
		return err
	}
	if err := q.checkLimits(a.servedBy(q.Source)); err != nil {
		return err
	}
	return q.checkNames()
}

func (q Query) checkFilters() error {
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
func (q Query) checkDates() error {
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
func (q Query) checkLimits(a API) error {
	limits := specs[a]
	switch {
	case limits.maxDays > 0 && q.days() > limits.maxDays:
		return fmt.Errorf("%w: %s to %s is %d days; DT allows at most %d", ErrInvalidQuery, q.Start, q.End, q.days(), limits.maxDays)
	case limits.maxSplits > 0 && len(q.Splits) > limits.maxSplits:
		return fmt.Errorf("%w: Splits: DT allows at most %d for API %s", ErrInvalidQuery, limits.maxSplits, a)
	}
	return nil
}

func (q Query) checkNames() error {
	switch {
	case len(q.Metrics) == 0:
		return fmt.Errorf("%w: Metrics: want at least one", ErrInvalidQuery)
	case slices.Contains(q.Metrics, "") || slices.Contains(q.Splits, ""):
		return fmt.Errorf("%w: a name in Metrics or Splits is empty", ErrInvalidQuery)
	}
	return nil
}

// warnings returns what is doubtful about a valid query.
func (a API) warnings(q Query) (warnings []string) {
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

// days counts the days of a query that has passed checkDates, both ends included.
func (q Query) days() int {
	const secondsInADay = 24 * 60 * 60
	start, _ := time.Parse(time.DateOnly, q.Start)
	end, _ := time.Parse(time.DateOnly, q.End)
	seconds := end.Unix() - start.Unix() // not Sub, since a Duration ends at 292 years
	return int(seconds/secondsInADay) + 1
}
