package dtreport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
)

// Rows waits as [Report.Open] does, so only ctx or the URL's expiry ends the wait
// for a report that never comes. It then yields each row as a map from column name
// to cell, which the caller may keep. Each loop reads the report from the start.
//
// An error is the last thing yielded, and may follow good rows: the report is
// whole only if the loop ends without one. So give the loop both variables; with
// one it compiles, and drops the error. Rows that have already arrived are still
// yielded after ctx ends.
//
// A malformed or ragged row, a row over 1 MiB, a column named twice, a separator
// other than the comma and a title above the header are [ErrNotCSV]. A row of
// totals is yielded like any other.
func (r *Report) Rows(ctx context.Context) iter.Seq2[map[string]string, error] {
	return func(yield func(map[string]string, error) bool) {
		f, err := r.open(ctx)
		if err != nil {
			yield(nil, err)
			return
		}
		defer f.Close()
		if err := yieldRows(f, yield); err != nil {
			yield(nil, fmt.Errorf("dtreport: reading the report: %w", err))
		}
	}
}

// yieldRows yields rows until the file ends, the caller stops, or there is an error.
func yieldRows(f *file, yield func(map[string]string, error) bool) error {
	if err := f.header.checkLayout(); err != nil {
		return err
	}
	records := newRecordReader(f)
	var columns []string
	for {
		cells, err := records.read()
		switch {
		case errors.Is(err, io.EOF):
			return nil // the report is whole
		case err != nil:
			return err
		case columns == nil: // the first record names them
			columns = slices.Clone(cells)
			if err := checkColumns(columns); err != nil {
				return err
			}
			continue
		}

		row := make(map[string]string, len(columns))
		for i, name := range columns {
			row[name] = cells[i]
		}
		if !yield(row, nil) {
			return nil // the caller has left its loop
		}
	}
}

// checkColumns refuses names that cannot serve as the keys of a row.
func checkColumns(names []string) error {
	seen := map[string]bool{}
	for _, name := range names {
		if seen[name] {
			return fmt.Errorf("%w: the column %.60q is named twice", ErrNotCSV, printable(name))
		}
		if strings.ContainsAny(name, "\x00\r") {
			return fmt.Errorf("%w: the header is in UTF-16, or lines end in CR alone", ErrNotCSV)
		}
		seen[name] = true
	}
	return nil
}
