package main

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/dtauth/dtauth/dtreport"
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
var dayColumn = column{"Date", "day"}

// sqlDay is its name in a statement.
var sqlDay = quoted(dayColumn.sqlName)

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

// plainName matches a name that means the same in both databases, with quotes or without.
// PostgreSQL cuts off a longer one.
var plainName = regexp.MustCompile(`^[a-z_][a-z0-9_]{0,62}$`)

// check finds slips in a table's declaration.
func (t table) check() error {
	const want = "want up to 63 lower-case letters, digits and _, with no digit first"
	if !plainName.MatchString(t.name) {
		return fmt.Errorf("the table's name is %q: %s", t.name, want)
	}
	if t.name == ledgerName {
		return fmt.Errorf("the table's name is %q, which the load needs for its records", t.name)
	}
	columns := t.columns()
	for i, c := range columns {
		if !plainName.MatchString(c.sqlName) {
			return fmt.Errorf("the column for %q is named %q: %s", c.dtName, c.sqlName, want)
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

// sqlList returns the columns' names as a list for a statement.
func sqlList(columns []column) string {
	var names []string
	for _, c := range columns {
		names = append(names, quoted(c.sqlName))
	}
	return strings.Join(names, ", ")
}

// quoted lets a plain name be a word of SQL too, such as "order".
func quoted(name string) string { return `"` + name + `"` }
