package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// maxReportSize bounds the memory that a report takes, since its days are held until all are
// checked. It counts cells and separators, which is the file's size but for any quotes, CRs and
// blank lines. Settled days do not count.
const maxReportSize = 256 << 20

var (
	errBadRow   = store.ErrBadRow // whether the reading finds it, or the database
	errTooLarge = errors.New("the report is over 256 MiB")
)

// A day holds all of one report's rows for a date.
type day struct {
	date  string     // as YYYY-MM-DD
	rows  packedRows // none if the report lacks the day
	fault error      // why the day must not be written, or nil
}

// read returns each day to load from a whole report, and every date for which that has rows.
// Both have the oldest first.
//
// A bad figure is the fault of its day alone. A missing column, a bad date or a key that
// comes twice is an error, since then no day can be trusted to be whole.
func (t table) read(ctx context.Context, report *dtreport.Report, p plan) (days []*day, reported []string, err error) {
	most, fewest := p.mostDaysToLoad(), p.daysToLoad(nil)
	byDate, reported, err := t.scan(ctx, report, p.ordered(), most)
	if errors.Is(err, errTooLarge) && len(fewest) < len(most) {
		// The days before a hole may be settled. A scan that keeps no row shows which are.
		if _, reported, err = t.scan(ctx, report, p.ordered(), nil); err == nil {
			byDate, _, err = t.scan(ctx, report, p.ordered(), p.daysToLoad(reported))
		}
	}
	if err != nil {
		return nil, nil, err
	}

	for _, date := range p.daysToLoad(reported) {
		days = append(days, byDate[date])
		err = cmp.Or(err, t.checkNoKeyTwice(byDate[date]))
	}
	return days, reported, err
}

// scan goes through a report once, and keeps the rows of some of its ordered days.
func (t table) scan(ctx context.Context, report *dtreport.Report, ordered period, keep []string) (byDate map[string]*day, reported []string, err error) {
	byDate, isDropped, isReported := map[string]*day{}, map[string]bool{}, map[string]bool{}
	for _, date := range keep {
		byDate[date] = &day{date: date}
	}
	for _, date := range without(ordered.dates(), keep) {
		isDropped[date] = true
	}

	size := 0
	for cells, err := range report.Rows(ctx) {
		if err != nil {
			return nil, nil, err
		}
		date, r := t.parse(cells)
		if !isDropped[date] {
			size += sizeOf(cells)
		}
		if size > maxReportSize {
			return nil, nil, errTooLarge
		}
		if isSkipped(date, r) {
			continue
		}
		if !isReported[date] {
			if _, err := time.Parse(time.DateOnly, date); err != nil {
				return nil, nil, fmt.Errorf("%w: %s is %.40q: want a real day as YYYY-MM-DD", errBadRow, dayColumn.dtName, date)
			}
			isReported[strings.Clone(date)] = true // a clone, or it would keep its whole line
		}
		if d := byDate[date]; d != nil {
			d.rows.add(pack(r))
			d.fault = cmp.Or(d.fault, t.checkFigures(r))
		}
	}
	return byDate, slices.Sorted(maps.Keys(isReported)), nil
}

func sizeOf(cells map[string]string) (size int) {
	for _, cell := range cells {
		size += len(cell) + len(",")
	}
	return size
}

// parse picks out a row's cells. Splits are kept to the letter, as they tell rows apart.
func (t table) parse(cells map[string]string) (date string, r store.Row) {
	r = store.Row{Splits: make([]string, len(t.splits)), Figures: make([]string, len(t.metrics))}
	for i, c := range t.splits {
		r.Splits[i] = cells[c.dtName]
	}
	for i, c := range t.metrics {
		r.Figures[i] = strings.TrimSpace(cells[c.dtName])
	}
	return strings.TrimSpace(cells[dayColumn.dtName]), r
}

// isSkipped reports whether a row can be left out without losing a figure.
func isSkipped(date string, r store.Row) bool {
	figures := strings.Join(r.Figures, "")
	isEmpty := figures == ""
	isTotal := strings.Contains(strings.ToLower(date), "total")
	isOnlyWords := !hasDigit(date) && !hasDigit(figures) // as a row of units is: "UTC,USD"
	return isEmpty || isTotal || isOnlyWords
}

func hasDigit(s string) bool { return strings.ContainsAny(s, "0123456789") }

// checkFigures refuses any text but a number, which SQLite would store all the same.
func (t table) checkFigures(r store.Row) error {
	for i, figure := range r.Figures {
		if figure != "" && !isNumber(figure) {
			return fmt.Errorf("%w: %s is %.40q: want a plain number, such as 1234.5", errBadRow, t.metrics[i].dtName, figure)
		}
	}
	return nil
}

func isNumber(s string) bool {
	_, err := strconv.ParseFloat(s, 64)
	isDecimal := strings.Trim(s, "0123456789.+-eE") == "" // ParseFloat also takes NaN, Inf and hex
	return err == nil && isDecimal
}

// rowsOf returns a day's rows in the order of their splits.
func (t table) rowsOf(d *day) iter.Seq[store.Row] {
	return func(yield func(store.Row) bool) {
		for _, p := range d.rows.sorted(len(t.splits) + len(t.metrics)) {
			if !yield(p.unpack(len(t.splits))) {
				return
			}
		}
	}
}

// checkNoKeyTwice sorts the rows, which puts any two with one key side by side.
func (t table) checkNoKeyTwice(d *day) error {
	splits := len(t.splits)
	rows := d.rows.sorted(splits + len(t.metrics))
	for i := 1; i < len(rows); i++ {
		if rows[i-1].first(splits) == rows[i].first(splits) {
			key := append([]string{d.date}, rows[i].unpack(splits).Splits...)
			return fmt.Errorf("%w: %.40q comes twice: want one row for each day and its splits", errBadRow, key)
		}
	}
	return nil
}
