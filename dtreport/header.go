package dtreport

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
)

// separators are what a table may have between its cells. Rows reads only the
// first; the others are known so that it can say what is wrong.
const separators = ",;\t|"

var separatorNames = map[rune]string{';': "semicolons", '\t': "tabs", '|': "vertical bars"}

// A header is the line of a file that holds the most ordered names. If none holds
// any, it is the first line.
type header struct {
	separator rune
	line      int  // from 1
	isFirst   bool // only empty lines are above it
	columns   int
	found     int      // how many ordered names it holds
	missing   []string // the others
}

// findHeader searches the start of a file for the ordered names.
func findHeader(h head, names []string) header {
	text := h.wholeLines()
	best := bestLine(text, ',', names)
	for _, separator := range separators[1:] {
		if !strings.ContainsRune(text, separator) {
			continue
		}
		other := bestLine(text, separator, names)
		switch {
		case other.columns < 2:
			// That line is not divided by this separator.
		case other.found > best.found:
			best = other
		case best.found == 0 && best.columns == 1 && h.hasFigureBelowFirstLine():
			// No name can decide, but this is a table, and commas do not divide it.
			best = other
		}
	}
	return best
}

// bestLine returns the header of text as read with the given separator.
func bestLine(text string, separator rune, names []string) header {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = separator
	reader.LazyQuotes = true // this only looks; Rows is the judge of malformed rows
	reader.FieldsPerRecord = -1

	best := header{separator: separator, isFirst: true, missing: names}
	for isFirst := true; ; isFirst = false {
		cells, err := reader.Read()
		if err != nil {
			return best
		}
		missing := missingFrom(cells, names)
		found := len(names) - len(missing)
		// A line with a figure is data, even if an app is called "Clicks".
		isBetter := found > best.found && !slices.ContainsFunc(cells, hasFigure)
		if isFirst || isBetter {
			line, _ := reader.FieldPos(0)
			best = header{separator: separator, line: line, isFirst: isFirst, columns: len(cells), found: found, missing: missing}
		}
		if len(best.missing) == 0 {
			return best // no line can do better
		}
	}
}

// missingFrom returns the names that are not among the cells, whatever their case
// or outer spaces.
func missingFrom(cells, names []string) (missing []string) {
	for _, name := range names {
		isName := func(cell string) bool { return strings.EqualFold(strings.TrimSpace(cell), strings.TrimSpace(name)) }
		if !slices.ContainsFunc(cells, isName) {
			missing = append(missing, name)
		}
	}
	return missing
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
