package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dtauth/dtauth/dtreport"
)

var (
	errBadRow   = errors.New("bad row")
	errNoColumn = errors.New("the report has no column")
)

// A day holds all of one report's rows for a date.
type day struct {
	date  string // as YYYY-MM-DD
	rows  []row  // at least one
	fault error  // why the day must not be written, or nil
}

// next returns the date of the day after d.
func (d day) next() string {
	date, _ := time.Parse(time.DateOnly, d.date) // read has checked it
	return date.AddDate(0, 0, 1).Format(time.DateOnly)
}

// read returns a whole report's days, the oldest first.
//
// A bad figure is the fault of its day alone. A missing column, a bad date or a key that
// comes twice is an error, since then no day can be trusted to be whole. A header alone
// counts as no rows, even if it lacks a column.
func (t table) read(ctx context.Context, report *dtreport.Report) ([]day, error) {
	names := dtNames(t.columns())
	byDate := map[string]day{}
	for cells, err := range report.Rows(ctx) {
		if err != nil {
			return nil, err
		}
		if err := checkColumns(cells, names); err != nil {
			return nil, err
		}
		date, r := t.parse(cells)
		if isSkipped(date, r) {
			continue
		}
		if _, err := time.Parse(time.DateOnly, date); err != nil {
			return nil, fmt.Errorf("%w: %s is %.40q: want a real day as YYYY-MM-DD", errBadRow, dayColumn.dtName, date)
		}
		d := byDate[date]
		byDate[date] = day{date: date, rows: append(d.rows, r), fault: cmp.Or(d.fault, t.checkFigures(r))}
	}

	var days []day
	for _, date := range slices.Sorted(maps.Keys(byDate)) {
		if err := sortAndCheckKeys(byDate[date]); err != nil {
			return nil, err
		}
		days = append(days, byDate[date])
	}
	return days, nil
}

func checkColumns(cells map[string]string, names []string) error {
	for _, name := range names {
		if _, found := cells[name]; !found {
			header := strings.Join(slices.Sorted(maps.Keys(cells)), ", ")
			return fmt.Errorf("%w %q, only %.300q", errNoColumn, name, header)
		}
	}
	return nil
}

// parse picks out a row's cells. Splits are kept to the letter, as they tell rows apart.
func (t table) parse(cells map[string]string) (date string, r row) {
	r = row{splits: make([]string, len(t.splits)), figures: make([]string, len(t.metrics))}
	for i, c := range t.splits {
		r.splits[i] = cells[c.dtName]
	}
	for i, c := range t.metrics {
		r.figures[i] = strings.TrimSpace(cells[c.dtName])
	}
	return strings.TrimSpace(cells[dayColumn.dtName]), r
}

// isSkipped reports whether a row can be left out without losing a figure.
func isSkipped(date string, r row) bool {
	figures := strings.Join(r.figures, "")
	isEmpty := figures == ""
	isTotal := strings.Contains(strings.ToLower(date), "total")
	isOnlyWords := !hasDigit(date) && !hasDigit(figures) // as a row of units is: "UTC,USD"
	return isEmpty || isTotal || isOnlyWords
}

func hasDigit(s string) bool { return strings.ContainsAny(s, "0123456789") }

// checkFigures refuses any text but a number, which SQLite would store all the same.
func (t table) checkFigures(r row) error {
	for i, figure := range r.figures {
		if figure != "" && !isNumber(figure) {
			return fmt.Errorf("%w: %s is %.40q: want a plain number, such as 1234.5", errBadRow, t.metrics[i].dtName, figure)
		}
	}
	return nil
}

// isNumber only checks. A figure goes to the database as text, so that we round nothing.
func isNumber(s string) bool {
	_, err := strconv.ParseFloat(s, 64)
	isDecimal := strings.Trim(s, "0123456789.+-eE") == "" // ParseFloat also takes NaN, Inf and hex
	return err == nil && isDecimal
}

// sortAndCheckKeys sorts a day's rows, which puts any two with one key side by side.
func sortAndCheckKeys(d day) error {
	slices.SortFunc(d.rows, func(a, b row) int { return slices.Compare(a.splits, b.splits) })
	for i := 1; i < len(d.rows); i++ {
		if slices.Equal(d.rows[i-1].splits, d.rows[i].splits) {
			key := append([]string{d.date}, d.rows[i].splits...)
			return fmt.Errorf("%w: %.40q comes twice: want one row for each day and its splits", errBadRow, key)
		}
	}
	return nil
}
