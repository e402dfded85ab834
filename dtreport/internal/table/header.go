package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// A header is the record of a file that names its columns.
type header struct {
	record
	found int // how many ordered names it has, in any spelling
}

// findHeader returns the first record, unless a later one has more of the folded names
// and is unlike a row of data.
func findHeader(records []record, names []string) header {
	best := header{records[0], countNames(records[0].cells, names)}
	belowFigures := false
	for _, r := range records[1:] {
		if best.found == len(names) {
			break // no record can do better
		}
		candidate := header{r, countNames(r.cells, names)}
		if candidate.found > best.found && candidate.isUnlikeData(len(names), belowFigures) {
			best = candidate
		}
		belowFigures = belowFigures || hasFigure(r.text)
	}
	return best
}

// isUnlikeData reports whether a later record may be the header, when so many names were
// ordered. A row can have names too, since a campaign may be called "Installs".
func (h header) isUnlikeData(ordered int, belowFigures bool) bool {
	if hasFigure(h.text) {
		return false
	}
	if h.found == ordered && ordered > 1 {
		return true // a row would hardly have them all
	}
	return areDistinctWords(h.cells) && !belowFigures
}

// areDistinctWords reports whether cells could name columns. Those of a row with no
// figures seldom could: some are empty, or a date, or "N/A" again and again.
func areDistinctWords(cells []string) bool {
	for i, cell := range cells {
		if !strings.ContainsFunc(cell, unicode.IsLetter) || slices.Contains(cells[:i], cell) {
			return false
		}
	}
	return true
}

// missing returns the names that are not in h to the letter, and so are no keys of
// a row.
func (h header) missing(names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(h.cells, name) })
}

// checkLayout refuses a table that strict CSV would misread without an error: as
// one giant column, or with a title for its header.
func (h header) checkLayout() error {
	switch {
	case h.separator != ',':
		return fmt.Errorf("%w: the columns are separated by %s (%q), not by commas", ErrNotCSV, separatorNames[h.separator], string(h.separator))
	case !h.isFirst:
		return fmt.Errorf("%w: the header is on line %d, with other text above it", ErrNotCSV, h.line)
	}
	return nil
}
