package dtreport

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

// A Query says which report is wanted. DT's names are case-sensitive.
type Query struct {
	Source     string   // by default "event", but "mediation" for Mediation and none for Growth
	Start, End string   // the first and last day, as YYYY-MM-DD in UTC
	Metrics    []string // the figures; at least one
	Splits     []string // the dimensions to break them down by; daily rows need "Date"
	Filters    []Filter // each for a different dimension
}

// A Filter keeps the data whose Dimension has one of the Values.
type Filter struct {
	Dimension string   `json:"dimension"`
	Values    []string `json:"values"`
}

// LastDays returns the n days that end on the last day whose data is complete.
// That is yesterday from 12:00 UTC on, and the day before until then. If n is
// less than 1, the range is one that [Client.Order] refuses.
func LastDays(n int) (start, end string) {
	last := time.Now().UTC().Add(-12*time.Hour).AddDate(0, 0, -1) // DT needs 12 hours to complete a day
	return last.AddDate(0, 0, 1-n).Format(time.DateOnly), last.Format(time.DateOnly)
}

// Check returns the [ErrInvalidQuery] that [Client.Order] would, and sends
// nothing. The warnings are about a query that may be sent but is doubtful, such
// as one that ends on a day whose data is still coming in.
func (a API) Check(q Query) (warnings []string, err error) {
	s, known := specs[a]
	source, servedBy := a.source(q.Source)
	limits := specs[servedBy]
	start, startErr := time.Parse(time.DateOnly, q.Start)
	end, endErr := time.Parse(time.DateOnly, q.End)
	days := int((end.Unix()-start.Unix())/(24*60*60)) + 1 // a Duration ends at 292 years
	today := time.Now().UTC().Format(time.DateOnly)

	// DT answers bad dates with an empty file, which looks like an unfinished one.
	var why string
	switch {
	case !known:
		why = fmt.Sprintf("API %q: want offerwall, advertiser, mediation or growth", a)
	case startErr != nil || endErr != nil:
		why = fmt.Sprintf("Start %q, End %q: want real dates as YYYY-MM-DD, such as %s", q.Start, q.End, today)
	case q.End > today:
		why = fmt.Sprintf("End %s is in the future; in UTC it is %s", q.End, today)
	case days < 1:
		why = fmt.Sprintf("Start %s is after End %s", q.Start, q.End)
	case limits.maxDays > 0 && days > limits.maxDays:
		why = fmt.Sprintf("%s to %s is %d days; DT allows at most %d", q.Start, q.End, days, limits.maxDays)
	case limits.maxSplits > 0 && len(q.Splits) > limits.maxSplits:
		why = fmt.Sprintf("Splits: DT allows at most %d for API %s", limits.maxSplits, servedBy)
	case len(q.Metrics) == 0:
		why = "Metrics: want at least one"
	case slices.Contains(q.Metrics, "") || slices.Contains(q.Splits, ""):
		why = "a name in Metrics or Splits is empty"
	}
	for i, f := range q.Filters {
		if f.Dimension == "" || len(f.Values) == 0 || slices.ContainsFunc(q.Filters[:i], func(g Filter) bool { return g.Dimension == f.Dimension }) {
			why = "Filters: give each dimension once, with one or more values"
		}
	}
	if why != "" {
		return nil, fmt.Errorf("%w: %s", ErrInvalidQuery, why)
	}

	if source != "" && !slices.Contains(s.sources, source) {
		warnings = append(warnings, fmt.Sprintf("Source %q is not known for API %s; sending it all the same", source, a))
	}
	if days > usualMaxDays {
		warnings = append(warnings, fmt.Sprintf("%d days may be too many; where DT documents a limit, it is %d", days, usualMaxDays))
	}
	if _, complete := LastDays(1); q.End > complete {
		warnings = append(warnings, "DT's data for a day is complete only 12 hours after it ends (UTC)")
	}
	return warnings, nil
}

// body returns the order in the shape that the API takes.
func (q Query) body(a API) []byte {
	query := struct {
		Source       string    `json:"source,omitempty"`
		DateRange    dateRange `json:"dateRange"`
		Metrics      []string  `json:"metrics"`
		Splits       []string  `json:"splits"`
		Filters      []Filter  `json:"filters"`
		ReportFormat string    `json:"reportFormat,omitempty"`
	}{DateRange: dateRange{q.Start, q.End}, Metrics: q.Metrics}
	query.Source, _ = a.source(q.Source)
	query.Splits, query.Filters = append([]string{}, q.Splits...), append([]Filter{}, q.Filters...) // DT wants [], not null
	if specs[a].product == "" {
		body, _ := json.Marshal(query) // strings always marshal
		return body
	}
	query.ReportFormat = "csv"
	body, _ := json.Marshal(query)
	return fmt.Appendf(nil, `{"product":%q,"query":%s}`, specs[a].product, body)
}

type dateRange struct {
	Start string `json:"start"`
	End   string `json:"end"`
}
