package table

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// readHeader calls read, which reads from records, until it gives something other than a
// blank line. Later records must have as many cells as that one.
func readHeader(records *csv.Reader, read func() ([]string, error)) ([]string, error) {
	for {
		records.FieldsPerRecord = 0 // set by the next record
		cells, err := read()
		isBlank := len(cells) == 1 && strings.Trim(cells[0], whiteSpace) == ""
		if err != nil || !isBlank {
			return cells, err
		}
	}
}

// keysOf returns the key of each column: the ordered name that it serves, or else its own
// spelling. It fails unless each name has a column of its own.
func keysOf(columns, names []string) ([]string, error) {
	// An exact match goes first, so the rest are matched among themselves.
	spare := map[string][]int{} // the places of the other columns, by their folded names
	for i, column := range columns {
		if !slices.Contains(names, column) {
			folded := fold(column)
			spare[folded] = append(spare[folded], i)
		}
	}

	keys := slices.Clone(columns)
	var missing, doubtful []string
	for _, name := range names {
		if slices.Contains(keys, name) || slices.Contains(missing, name) {
			continue // it has an exact match, or is ordered twice
		}
		folded := fold(name)
		places := spare[folded]
		delete(spare, folded)
		if len(places) == 1 {
			keys[places[0]] = name
			continue
		}
		missing = append(missing, name)
		if len(places) > 1 {
			doubtful = append(doubtful, name)
		}
	}

	if len(missing) == 0 {
		return keys, nil
	}
	lack := fmt.Errorf("its first record lacks the ordered names %q", missing)
	if len(doubtful) > 0 {
		return nil, fmt.Errorf("%w (several columns could be %q)", lack, doubtful)
	}
	if cause := checkLayout(columns); cause != nil {
		return nil, fmt.Errorf("%w (%w)", lack, cause) // a quotation would not show a tab, a CR or UTF-16
	}
	return nil, lack
}

// fold returns a name in one case, and without its spaces and punctuation. A name that has
// nothing else, such as "#", is kept, or it would equal an empty cell.
func fold(name string) string {
	keep := func(r rune) rune {
		switch {
		case unicode.In(r, unicode.Letter, unicode.Mark, unicode.Number):
			return unicode.ToLower(unicode.ToUpper(r)) // some capitals have two small forms
		case r == '%', unicode.IsSymbol(r):
			return r // "Clicks %" is another figure than "Clicks", and "Sessions <1" than "Sessions >1"
		case r == 0:
			return r // or UTF-16 would match
		}
		return -1
	}
	return cmp.Or(strings.Map(keep, name), strings.TrimSpace(name))
}

// checkLayout refuses the header of a file that strict CSV would misread without an error.
func checkLayout(columns []string) error {
	if slices.ContainsFunc(columns, func(name string) bool { return strings.ContainsAny(name, "\x00\r") }) {
		return errors.New("the header is in UTF-16, or lines end in CR alone")
	}
	if len(columns) != 1 {
		return nil
	}
	if i := strings.IndexAny(columns[0], ";|\t"); i >= 0 {
		return fmt.Errorf("the header is one column that holds %q, and only commas separate columns", columns[0][i:i+1])
	}
	return nil
}
