package main

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// A table is a report and its place in the database. Its key is the day and the splits.
type table struct {
	api     dtreport.API
	source  string // as in dtreport.Query
	name    string
	splits  []column
	metrics []column
	filters []dtreport.Filter
}

// A column has one name in DT's report, and another in the database.
type column struct{ dtName, sqlName string }

// dayColumn is the first column of every table.
var dayColumn = column{"Date", store.DayColumn}

func (t table) key() []column     { return slices.Concat([]column{dayColumn}, t.splits) }
func (t table) columns() []column { return slices.Concat(t.key(), t.metrics) }

// query returns the order for the days from start to end.
func (t table) query(start, end string) dtreport.Query {
	return dtreport.Query{
		Source: t.source, Start: start, End: end,
		Splits: dtNames(t.key()), Metrics: dtNames(t.metrics), Filters: t.filters,
	}
}

// sourceName returns the source that DT gets, however the declaration spells it.
func (t table) sourceName() string {
	defaults := map[dtreport.API]string{dtreport.OfferWall: "event", dtreport.Advertiser: "event", dtreport.Mediation: "mediation"}
	return cmp.Or(strings.ToLower(strings.TrimSpace(t.source)), defaults[t.api])
}

// declaration returns all that decides the table's figures, as sorted lines of ASCII, which
// any database can hold. It is stored, so a change to its form makes every table need -claim.
func (t table) declaration() string {
	lines := []string{fmt.Sprintf("API %+q", t.api), fmt.Sprintf("source %+q", t.sourceName())}
	for _, c := range t.splits {
		lines = append(lines, fmt.Sprintf("split %+q as %s", c.dtName, c.sqlName))
	}
	for _, c := range t.metrics {
		lines = append(lines, fmt.Sprintf("metric %+q as %s", c.dtName, c.sqlName))
	}
	for _, f := range t.filters {
		for _, value := range f.Values {
			lines = append(lines, fmt.Sprintf("filter %+q = %+q", f.Dimension, value))
		}
	}
	slices.Sort(lines)
	return strings.Join(slices.Compact(lines), "\n")
}

func (t table) declarationHash() string { return hash(t.name + "\n" + t.declaration()) }

func hash(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

// check finds slips in a table's declaration.
func (t table) check() error {
	if err := store.CheckName(t.name); err != nil {
		return fmt.Errorf("the table's name is %w", err)
	}
	if t.name == store.LedgerName {
		return fmt.Errorf("the table's name is %q, which the load needs for its records", t.name)
	}
	columns := t.columns()
	for i, c := range columns {
		if err := store.CheckName(c.sqlName); err != nil {
			return fmt.Errorf("the column for %q is named %w", c.dtName, err)
		}
		for _, earlier := range columns[:i] {
			if c.dtName == earlier.dtName || c.sqlName == earlier.sqlName {
				return fmt.Errorf("%q repeats a name of %q, which the table already has", c, earlier)
			}
		}
	}
	_, err := t.api.Check(t.query(dtreport.LastDays(1)))
	return err
}

// warnings tells of what DT may not know in the declaration, such as a misspelt source. It is
// nil if there is nothing to tell.
func (t table) warnings() error {
	doubts, _ := t.api.Check(t.query(dtreport.LastDays(1))) // check gives the error
	if len(doubts) == 0 {
		return nil
	}
	return errors.New("warning: " + strings.Join(doubts, "; "))
}

func dtNames(columns []column) (names []string) {
	for _, c := range columns {
		names = append(names, c.dtName)
	}
	return names
}

func sqlNames(columns []column) (names []string) {
	for _, c := range columns {
		names = append(names, c.sqlName)
	}
	return names
}
