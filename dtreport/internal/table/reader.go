package table

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"

	"github.com/dtauth/dtauth/dtreport/internal/redact"
)

const maxRow = 1 << 20

// A Reader reads strict CSV in bounded memory. Without the bound, one stray
// quote would pull the rest of the file into a single cell.
type Reader struct {
	Keys []string // of the columns: an ordered name as it was ordered, any other as the file spells it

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

// NewReader reads the header of a file, from its first byte. names are the columns
// that were ordered.
func NewReader(file io.Reader, names []string) (*Reader, error) {
	src := &source{file: file}
	allowance := &io.LimitedReader{R: src, N: maxRow + 1}
	buffered := bufio.NewReader(allowance)
	if start, _ := buffered.Peek(len(byteOrderMark)); string(start) == byteOrderMark {
		_, _ = buffered.Discard(len(byteOrderMark))
	}
	r := &Reader{csv: csv.NewReader(buffered), source: src, allowance: allowance}
	r.csv.ReuseRecord = true

	columns, err := readHeader(r.csv, r.Read)
	if errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%w: the file has no header", ErrNotCSV)
	}
	if err != nil {
		return nil, err
	}
	r.Keys, err = keysOf(columns, names)
	if err := cmp.Or(err, checkLayout(columns), checkDistinct(columns)); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNotCSV, err)
	}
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

// checkDistinct refuses names that cannot serve as the keys of a row.
func checkDistinct(names []string) error {
	seen := map[string]bool{}
	for _, name := range names {
		if seen[name] {
			return fmt.Errorf("the column %.60q is named twice", redact.Text(name))
		}
		seen[name] = true
	}
	return nil
}
