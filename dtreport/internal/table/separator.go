package table

import "strings"

// separators are what a table may have between its cells. A Reader reads only the
// first; the others are known so that it can say what is wrong.
const separators = ",;\t|"

var separatorNames = map[rune]string{';': "semicolons", '\t': "tabs", '|': "vertical bars"}

// findSeparator returns the comma, unless the header is better with another separator.
// Without that check, a table with semicolons would be read as one giant column.
func findSeparator(s sample, names []string) rune {
	if !strings.ContainsAny(s.text, separators[1:]) {
		return ',' // as in most reports, which are then searched only once
	}
	best := findHeader(s.lines(','), names)
	hasRows := hasRowOfFigures(s, len(names))
	for _, separator := range separators[1:] {
		if !strings.ContainsRune(s.text, separator) {
			continue
		}
		if other := findHeader(s.lines(separator), names); other.outranks(best, hasRows) {
			best = other
		}
	}
	return best.separator
}

// outranks compares the headers that two separators give. hasRows says whether the
// file has a row of figures.
func (h header) outranks(best header, hasRows bool) bool {
	if !h.hasColumns() {
		return false // its separator does not divide it
	}
	if best.hasColumns() && !h.isFirst {
		return false // it is only text in a cell of a later row
	}
	if h.found == 0 && best.found == 0 {
		return hasRows && !best.hasColumns() // no name can decide, but a table has columns
	}
	return h.found > best.found
}
