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
	best := findHeader(s.records(','), names)
	hasRows := hasRowOfFigures(s, len(names))
	for _, separator := range separators[1:] {
		if !strings.ContainsRune(s.text, separator) {
			continue
		}
		if other := findHeader(s.records(separator), names); other.outranks(best, hasRows) {
			best = other
		}
	}
	return best.separator
}

// outranks compares the headers that two separators give. hasRows says whether the
// file has a row of figures. In the examples, App and Clicks were ordered, h is by
// semicolons, and best is by commas.
func (h header) outranks(best header, hasRows bool) bool {
	if !h.hasColumns() {
		// Its separator does not divide it: "App,Clicks\na;b,1".
		return false
	}
	if best.hasColumns() && !h.isFirst {
		// It is only text in a cell of a later row: "game,taps\nx;App;Clicks;y,none".
		return false
	}
	if h.found == 0 && best.found == 0 {
		// No name can decide, but a table has columns. True for "game;taps\na;1", and
		// false for "Sorry; try later" and for "game,a;b\nx,1".
		return hasRows && !best.hasColumns()
	}
	// The names decide. True for "App;Clicks", and false for "App,Clicks,a;b".
	return h.found > best.found
}
