package table

import (
	"slices"
	"strings"
)

// isMessage reports whether a body has neither an ordered name nor a row of figures.
// Such a body would otherwise pass for a report with no rows. Figures are enough
// without names, because DT's real headers are known for one API only.
func isMessage(s sample, records []record, names []string) bool {
	if len(names) == 0 {
		return false // there is nothing to go by
	}
	return !hasName(records, names) && !hasRowOfFigures(s, len(names))
}

// hasName reports whether a cell is one of the folded names, in a record that is not stray.
func hasName(records []record, names []string) bool {
	return slices.ContainsFunc(records, func(r record) bool {
		if !r.isFirst && isStray(r.text, string(r.separator), len(names)) {
			return false
		}
		return countNames(r.cells, names) > 0
	})
}

// hasRowOfFigures reports whether a line below the first has a figure, and is not stray.
// Its answer helps to choose the separator, so it cannot use records. It takes raw lines,
// and allows every separator.
func hasRowOfFigures(s sample, ordered int) bool {
	_, below, _ := strings.Cut(s.trimmed(), "\n")
	for line := range strings.SplitSeq(below, "\n") {
		if !isStray(line, separators, ordered) && hasFigure(line) {
			return true
		}
	}
	return false
}

// isStray reports whether the text of a later record or line is no part of a table:
// several columns were ordered, and it has none of the given separators. Messages have
// such text, as "- Date" in a list of names, or the code "(403)". A bare number is not
// stray, since a table may have come with one column only.
func isStray(text, anyOf string, ordered int) bool {
	return ordered > 1 && !strings.ContainsAny(text, anyOf) && !bareNumber.MatchString(text)
}
