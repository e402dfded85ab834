package table

import (
	"regexp"
	"strings"
)

// There are two tests for a number, since what stands around one means different
// things. In a row that has columns, "(403)" is a way to write an amount. On a line of
// its own, it is more likely a message's code.
var (
	// figure is the loose test, for a cell. It allows anything but letters around the
	// number: a sign, a currency symbol, a per cent sign, brackets or quotes.
	figure = regexp.MustCompile(`^[^\pL\d]*` +
		`\d[\d.'\pZ]*([eE][-+]?\d+)?` + // digits, which may be grouped, and an exponent
		`[^\pL\d]*$`)

	// bareNumber is the strict test, for a line that has no columns.
	bareNumber = regexp.MustCompile(`^"?-?\d*\.?\d+"?$`)
)

// hasFigure reports whether a record or a line, as the file has it, holds a figure between
// any of the separators. It pays no heed to quotes: each part of "1,234.50" is a figure too.
func hasFigure(text string) bool {
	endsPart := func(r rune) bool { return r == '\n' || strings.ContainsRune(separators, r) }
	for part := range strings.FieldsFuncSeq(text, endsPart) {
		if figure.MatchString(part) {
			return true
		}
	}
	return false
}
