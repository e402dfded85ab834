package dtauthtest

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"
)

// A kind is one of DT's reporting APIs.
type kind int

const (
	publisher kind = iota // Offer Wall
	advertiser
	mediation
	growth
)

// A query says which report is wanted.
type query struct {
	Source    string
	DateRange struct{ Start, End string }
	Metrics   []string
	Splits    []string
	Filters   []filter

	kind kind
	days []string // empty if the dates are invalid
}

type filter struct {
	Dimension string
	Values    []string
}

// parseOrder reads an order that was posted to path. It takes any metric and
// dimension, since DT's lists are not complete, and keeps a limit only for the
// kinds that DT documents it for.
func parseOrder(path string, body []byte) (query, error) {
	q, err := decodeOrder(path, body)
	switch {
	case err != nil:
		return q, err
	case len(q.Metrics) == 0:
		return q, errors.New("at least one metric is required")
	case q.Splits == nil || q.Filters == nil:
		return q, errors.New("splits and filters must be arrays, empty if unused")
	case q.kind == publisher && len(q.Splits) > 5:
		return q, errors.New("at most 5 dimensions are allowed")
	case slices.ContainsFunc(q.Filters, func(f filter) bool { return f.Dimension == "" || len(f.Values) == 0 }):
		return q, errors.New("each filter needs a dimension and values")
	}

	// As at DT, invalid dates give an empty report and no error.
	start, startErr := time.Parse(time.DateOnly, q.DateRange.Start)
	end, endErr := time.Parse(time.DateOnly, q.DateRange.End)
	tooLong := (q.kind == publisher || q.kind == growth) && !end.Before(start.AddDate(0, 0, 90))
	if startErr == nil && endErr == nil && !end.After(time.Now()) && !tooLong {
		for day := start; !day.After(end); day = day.AddDate(0, 0, 1) {
			q.days = append(q.days, day.Format(time.DateOnly))
		}
	}
	return q, nil
}

// decodeOrder finds the query in an order, and tells its kind.
func decodeOrder(path string, body []byte) (q query, err error) {
	switch {
	case json.Unmarshal(body, &q) != nil:
		return q, errors.New("the body must be a query, as application/json")
	case q.Source == "":
		return decodeGrowthOrder(body)
	case q.Source == "mediation":
		q.kind = mediation
	case q.Source != "event" && q.Source != "performance":
		return q, errors.New("source must be event, performance or mediation")
	case strings.Contains(path, "/offerwall"):
		q.kind = advertiser
	}
	return q, nil
}

func decodeGrowthOrder(body []byte) (query, error) {
	var order struct {
		Product string
		Query   struct {
			query
			ReportFormat string
		}
	}
	switch {
	case json.Unmarshal(body, &order) != nil || order.Product != "dtgrowth":
		return query{}, errors.New("the body needs a source, or the product dtgrowth and a query")
	case order.Query.ReportFormat != "csv":
		return query{}, errors.New("reportFormat must be csv")
	}
	order.Query.kind = growth
	return order.Query.query, nil
}
