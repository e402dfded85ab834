package dtreport

import (
	"bufio"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
)

const maxRow = 1 << 20

// Rows waits as [Report.Open] does, so only ctx or the URL's expiry ends the wait
// for a report that never comes. It then yields each row as a map from column name
// to cell, which the caller may keep. Each loop reads the report from the start.
//
// An error is the last thing yielded, and may follow good rows: the report is
// whole only if the loop ends without one. A malformed or ragged row, a row over
// 1 MiB and a column named twice are [ErrNotCSV].
func (r *Report) Rows(ctx context.Context) iter.Seq2[map[string]string, error] {
	return func(yield func(map[string]string, error) bool) {
		file, err := r.Open(ctx)
		if err != nil {
			yield(nil, err)
			return
		}
		defer file.Close()
		if err := eachRow(records(file), yield); !errors.Is(err, io.EOF) {
			yield(nil, fmt.Errorf("dtreport: reading the report: %w", err))
		}
	}
}

// eachRow returns io.EOF after the last row, or the last that yield wants.
func eachRow(next func() ([]string, error), yield func(map[string]string, error) bool) error {
	cells, err := next()
	if err != nil {
		return err
	}
	header, seen := slices.Clone(cells), map[string]bool{}
	for _, name := range header {
		if seen[name] {
			return fmt.Errorf("%w: the column %.60q is named twice", ErrNotCSV, printable(name))
		} else if strings.ContainsAny(name, "\x00\r") {
			return fmt.Errorf("%w: the header is in UTF-16, or lines end in CR alone", ErrNotCSV)
		}
		seen[name] = true
	}
	for cells, err = next(); err == nil; cells, err = next() {
		row := make(map[string]string, len(header))
		for i, name := range header {
			row[name] = cells[i]
		}
		if !yield(row, nil) {
			return io.EOF
		}
	}
	return err
}

// records returns a function that reads the next record, into the same slice.
func records(file io.Reader) func() ([]string, error) {
	// One stray quote would otherwise pull the rest of the file into memory.
	limited := &io.LimitedReader{R: file, N: maxRow + 1}
	buffered := bufio.NewReader(limited)
	if start, _ := buffered.Peek(3); string(start) == "\ufeff" {
		_, _ = buffered.Discard(3)
	}
	reader := csv.NewReader(buffered)
	reader.ReuseRecord = true

	line := 0 // where the latest record starts
	return func() ([]string, error) {
		limited.N = maxRow + 1
		before := reader.InputOffset()
		cells, err := reader.Read()
		malformed, isMalformed := errors.AsType[*csv.ParseError](err)
		if line++; isMalformed {
			line = malformed.StartLine
		} else if len(cells) > 0 {
			line, _ = reader.FieldPos(0)
		}
		switch {
		case reader.InputOffset()-before > maxRow:
			return nil, fmt.Errorf("%w: the row on line %d is over 1 MiB", ErrNotCSV, line)
		case isMalformed:
			return nil, fmt.Errorf("%w: %w", ErrNotCSV, err)
		}
		return cells, err
	}
}
