package main

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
)

type query struct {
	Source       string    `json:"source,omitempty"`
	DateRange    dateRange `json:"dateRange"`
	Metrics      []string  `json:"metrics"`
	Splits       []string  `json:"splits"`
	Filters      []filter  `json:"filters"`
	ReportFormat string    `json:"reportFormat,omitempty"`
}

type filter struct {
	Dimension string   `json:"dimension"`
	Values    []string `json:"values"`
}

// addFilter reads the argument of one -filter.
func (q *query) addFilter(arg string) error {
	dimension, typed, _ := strings.Cut(arg, "=")
	values, err := list(typed)
	f := filter{Dimension: strings.TrimSpace(dimension), Values: values}
	switch {
	case err != nil:
		return err
	case f.Dimension == "" || len(f.Values) == 0:
		return errors.New("want Dimension=VALUE,VALUE, such as Country=GERMANY")
	case slices.ContainsFunc(q.Filters, func(g filter) bool { return g.Dimension == f.Dimension }):
		return errors.New("give each dimension once, with commas between its values")
	}
	q.Filters = append(q.Filters, f)
	return nil
}

// body returns the order in the shape that the API takes.
func (q query) body(a api) ([]byte, error) {
	if a.product == "" {
		return json.Marshal(q)
	}
	q.ReportFormat = "csv"
	return json.Marshal(struct {
		Product string `json:"product"`
		Query   query  `json:"query"`
	}{a.product, q})
}
