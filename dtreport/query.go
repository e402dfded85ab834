package dtreport

import (
	"encoding/json"
	"slices"
	"strings"
	"time"
)

// A Query says which report is wanted. DT's names are case-sensitive.
//
// OfferWall has two sources. "event" dates each figure by when it happened, as DT's
// billing view does. "performance" dates it by the click or impression.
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

// names returns the columns that the report should have. A blank one is left
// out, since it would match any empty cell.
func (q Query) names() []string {
	isBlank := func(name string) bool { return strings.TrimSpace(name) == "" }
	return slices.DeleteFunc(slices.Concat(q.Splits, q.Metrics), isBlank)
}

// days counts the days of a query that has passed checkDates, both ends included.
func (q Query) days() int {
	const secondsInADay = 24 * 60 * 60
	start, _ := time.Parse(time.DateOnly, q.Start)
	end, _ := time.Parse(time.DateOnly, q.End)
	seconds := end.Unix() - start.Unix() // not Sub, since a Duration ends at 292 years
	return int(seconds/secondsInADay) + 1
}

// These are a Query as DT takes it.
type (
	wireQuery struct {
		Source       string    `json:"source,omitempty"`
		DateRange    dateRange `json:"dateRange"`
		Metrics      []string  `json:"metrics"`
		Splits       []string  `json:"splits"`
		Filters      []Filter  `json:"filters"`
		ReportFormat string    `json:"reportFormat,omitempty"`
	}
	dateRange struct {
		Start string `json:"start"`
		End   string `json:"end"`
	}
	productQuery struct {
		Product string    `json:"product"`
		Query   wireQuery `json:"query"`
	}
)

// body returns the order in the shape that the API takes.
func (q Query) body(a API) []byte {
	query := wireQuery{
		Source:    a.sourceToSend(q.Source),
		DateRange: dateRange{q.Start, q.End},
		Metrics:   q.Metrics,
		Splits:    append([]string{}, q.Splits...), // DT wants [], not null
		Filters:   append([]Filter{}, q.Filters...),
	}
	product := specs[a].product
	if product == "" {
		body, _ := json.Marshal(query) // strings always marshal
		return body
	}
	query.ReportFormat = "csv"
	body, _ := json.Marshal(productQuery{Product: product, Query: query})
	return body
}
