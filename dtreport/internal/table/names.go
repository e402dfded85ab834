package table

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
)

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
