package table

// The header is found by the ordered names, whatever their case, spaces or
// punctuation.
//
// The first line is the header, unless a later line has more of the names and is
// not a row of data.
//
// A row of data can have names too, since a campaign may be called "Installs". So a
// later line counts only if it has no figure, and either has all of several names,
// or is made of distinct words and comes before any row of figures.
//
// There is no header if no cell is a name and there is no row of figures. That is a
// message, which would otherwise pass for a report with no rows. Figures are enough
// without names, because DT's real headers are known for one API only. Neither counts
// on a stray line.

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// separators are what a table may have between its cells. A Reader reads only the
// first; the others are known so that it can say what is wrong.
const separators = ",;\t|"

var separatorNames = map[rune]string{';': "semicolons", '\t': "tabs", '|': "vertical bars"}

// A header is the line of a file that names its columns.
type header struct {
	separator rune
	line      int  // from 1
	isFirst   bool // only empty lines are above it
	cells     []string
	found     int // how many ordered names it has, in any spelling
}

// findHeader returns the header of a file, and false if there is none. With no names
// to go by, there always is one.
func findHeader(s sample, names []string) (header, bool) {
	names = fold(names)
	text, hasRows := s.wholeLines(), s.hasRowOfFigures(len(names))
	best, hasName := headerWith(',', text, names)
	for _, separator := range separators[1:] {
		if !strings.ContainsRune(text, separator) {
			continue
		}
		other, _ := headerWith(separator, text, names)
		commasDivide := len(best.cells) > 1
		switch {
		case len(other.cells) < 2:
			// That line is not divided by this separator.
		case commasDivide && !other.isFirst:
			// It is only text in a cell of a later row.
		case other.found > best.found:
			best, hasName = other, true
		case best.found == 0 && hasRows && !commasDivide:
			best = other // no name can decide, but this is a table
		}
	}
	return best, hasName || hasRows || len(names) == 0
}

// headerWith returns the header of text as read with one separator, and whether any
// cell of text, outside stray lines, is one of the folded names.
func headerWith(separator rune, text string, names []string) (best header, hasName bool) {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = separator
	reader.LazyQuotes = true // this only looks; a Reader is the judge of malformed rows
	reader.FieldsPerRecord = -1

	belowFigures := false
	for isFirst := true; ; isFirst = false {
		start := reader.InputOffset()
		cells, err := reader.Read()
		if err != nil {
			return best, hasName
		}
		line, _ := reader.FieldPos(0)
		this := header{separator: separator, line: line, isFirst: isFirst, cells: cells, found: countNames(cells, names)}
		raw := strings.Trim(text[start:reader.InputOffset()], "\n")
		if this.found > 0 && (isFirst || !isStray(raw, string(separator), len(names))) {
			hasName = true
		}

		isBetter := this.found > best.found && isUnlikeData(this, len(names), belowFigures)
		if isFirst || isBetter {
			best = this
		}
		if !isFirst && !belowFigures {
			belowFigures = slices.ContainsFunc(cells, hasFigure)
		}
		if best.found == len(names) && (hasName || len(names) == 0) {
			return best, hasName // no line can do better
		}
	}
}

// isUnlikeData reports whether a later line may be the header, when so many names
// were ordered.
func isUnlikeData(line header, ordered int, belowFigures bool) bool {
	if slices.ContainsFunc(line.cells, hasFigure) {
		return false
	}
	if line.found == ordered && ordered > 1 {
		return true
	}
	return areDistinctWords(line.cells) && !belowFigures
}

// countNames returns how many of the folded names are among the cells.
func countNames(cells, names []string) (n int) {
	cells = fold(cells)
	for _, name := range names {
		if slices.Contains(cells, name) {
			n++
		}
	}
	return n
}

// fold returns each name as its letters and digits, in lower case. One that has none,
// such as "%", is kept, or it would equal an empty cell.
func fold(names []string) []string {
	keep := func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}
	folded := make([]string, len(names))
	for i, name := range names {
		folded[i] = cmp.Or(strings.Map(keep, name), strings.TrimSpace(name))
	}
	return folded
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
