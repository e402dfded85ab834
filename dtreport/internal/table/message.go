package table

import (
	"slices"
	"strings"
)

// isMessage reports whether a body has neither an ordered name nor a row of figures.
// Such a body would otherwise pass for a report with no rows. Figures are enough
// without names, because DT's real headers are known for one API only.
func isMessage(s sample, lines []line, names []string) bool {
	if len(names) == 0 {
		return false // there is nothing to go by
	}
	return !hasName(lines, names) && !hasRowOfFigures(s, len(names))
}

// hasName reports whether a cell is one of the folded names, on a line that is not stray.
func hasName(lines []line, names []string) bool {
	return slices.ContainsFunc(lines, func(l line) bool {
		if !l.isFirst && isStray(l.text, string(l.separator), len(names)) {
			return false
		}
		return countNames(l.cells, names) > 0
	})
}

// hasRowOfFigures reports whether a line below the first has a figure, and is not stray.
// It allows every separator, since its answer helps to choose one.
func hasRowOfFigures(s sample, ordered int) bool {
	_, below, _ := strings.Cut(s.trimmed(), "\n")
	for text := range strings.SplitSeq(below, "\n") {
		if !isStray(text, separators, ordered) && hasFigure(text) {
			return true
		}
	}
	return false
}

// isStray reports whether a line below the first is no part of a table: several columns
// were ordered, and it has none of the given separators. Messages have such lines, as
// "- Date" in a list of names, or the code "(403)". A bare number is not stray, since a
// table may have come with one column only.
func isStray(text, anyOf string, ordered int) bool {
	return ordered > 1 && !strings.ContainsAny(text, anyOf) && !bareNumber.MatchString(text)
}
