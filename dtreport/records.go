package dtreport

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
)

const (
	maxRow        = 1 << 20
	byteOrderMark = "\ufeff"
)

// A recordReader reads strict CSV in bounded memory. Without the bound, one stray
// quote would pull the rest of the file into a single cell.
type recordReader struct {
	csv       *csv.Reader
	allowance *io.LimitedReader // beneath csv, and renewed for each record
	line      int               // where the latest record starts
}

func newRecordReader(file io.Reader) *recordReader {
	allowance := &io.LimitedReader{R: file, N: maxRow + 1}
	buffered := bufio.NewReader(allowance)
	if start, _ := buffered.Peek(len(byteOrderMark)); string(start) == byteOrderMark {
		_, _ = buffered.Discard(len(byteOrderMark))
	}
	reader := csv.NewReader(buffered)
	reader.ReuseRecord = true
	return &recordReader{csv: reader, allowance: allowance}
}

// read returns the next record, or io.EOF after the last. It reuses the slice.
func (r *recordReader) read() ([]string, error) {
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
	case size > maxRow: // first, since to csv a spent allowance looks like the end of the file
		return nil, fmt.Errorf("%w: the row on line %d is over 1 MiB", ErrNotCSV, r.line)
	case isMalformed:
		return nil, fmt.Errorf("%w: %w", ErrNotCSV, err)
	}
	return cells, err
}
