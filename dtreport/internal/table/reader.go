package table

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dtauth/dtauth/dtreport/internal/redact"
)

const (
	maxRow        = 1 << 20
	byteOrderMark = "\ufeff"
)

// A Reader reads strict CSV in bounded memory. Without the bound, one stray
// quote would pull the rest of the file into a single cell.
type Reader struct {
	Columns []string // as the header spells them

	csv       *csv.Reader
	source    *source
	allowance *io.LimitedReader // beneath csv, and renewed for each record
	line      int               // where the latest record starts
}

// A source is a file that remembers a failed read. csv parses the part of a line that
// came before the failure, and if that is malformed, it reports only that.
type source struct {
	file    io.Reader
	failure error
}

func (s *source) Read(p []byte) (int, error) {
	n, err := s.file.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		s.failure = err
	}
	return n, err
}

// NewReader reads the header of a file, from its first byte. v is the verdict that
// the file is a [Table].
func NewReader(file io.Reader, v Verdict) (*Reader, error) {
	if err := v.header.checkLayout(); err != nil {
		return nil, err
	}
	src := &source{file: file}
	allowance := &io.LimitedReader{R: src, N: maxRow + 1}
	buffered := bufio.NewReader(allowance)
	if start, _ := buffered.Peek(len(byteOrderMark)); string(start) == byteOrderMark {
		_, _ = buffered.Discard(len(byteOrderMark))
	}
	r := &Reader{csv: csv.NewReader(buffered), source: src, allowance: allowance}
	r.csv.ReuseRecord = true

	columns, err := r.Read()
	if err != nil {
		return nil, err
	}
	if err := checkColumns(columns); err != nil {
		return nil, err
	}
	r.Columns = slices.Clone(columns)
	return r, nil
}

// Read returns the next record, which has a cell for each column, or io.EOF after
// the last. It reuses the slice. If reading the file fails, it returns that error,
// and not [ErrNotCSV] for the row that was cut.
func (r *Reader) Read() ([]string, error) {
	r.allowance.N = maxRow + 1
	before := r.csv.InputOffset()
	cells, err := r.csv.Read()
	size := r.csv.InputOffset() - before

	malformed, isMalformed := errors.AsType[*csv.ParseError](err)
	switch {
	case isMalformed:
		r.line = malformed.StartLine
	case len(cells) > 0:
		r.line, _ = r.csv.FieldPos(0)
	default:
		r.line++ // with no cell to ask about, the next line is the best guess
	}

	switch {
	case err != nil && r.source.failure != nil:
		return nil, r.source.failure
	case size > maxRow: // before isMalformed, since to csv a spent allowance looks like the end of the file
		return nil, fmt.Errorf("%w: the row on line %d is over 1 MiB", ErrNotCSV, r.line)
	case isMalformed:
		return nil, fmt.Errorf("%w: %w", ErrNotCSV, err)
	}
	return cells, err
}

// checkColumns refuses names that cannot serve as the keys of a row.
func checkColumns(names []string) error {
	seen := map[string]bool{}
	for _, name := range names {
		if seen[name] {
			return fmt.Errorf("%w: the column %.60q is named twice", ErrNotCSV, redact.Text(name))
		}
		if strings.ContainsAny(name, "\x00\r") {
			return fmt.Errorf("%w: the header is in UTF-16, or lines end in CR alone", ErrNotCSV)
		}
		seen[name] = true
	}
	return nil
}
