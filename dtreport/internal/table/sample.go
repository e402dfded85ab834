package table

import (
	"regexp"
	"strings"
)

// figure matches a number, with anything but letters around it: a sign, a
// currency symbol, a per cent sign or quotes.
var figure = regexp.MustCompile(`^[^\pL\d]*` +
	`\d[\d.'\pZ]*([eE][-+]?\d+)?` + // digits, which may be grouped, and an exponent
	`[^\pL\d]*$`)

var bareNumber = regexp.MustCompile(`^"?-?\d*\.?\d+"?$`)

// A sample is the start of a body, made fit to search.
type sample struct {
	text string // with no byte-order mark, and "\n" for every kind of line end
	more bool   // the body may go on
}

func newSample(start []byte) sample {
	text := strings.ReplaceAll(string(start), "\x00", "") // which makes UTF-16 readable enough
	for _, mark := range []string{"\xff\xfe", "\xfe\xff", byteOrderMark} {
		text = strings.TrimPrefix(text, mark)
	}
	text = strings.ReplaceAll(text, "\r\n", "\n")
	text = strings.ReplaceAll(text, "\r", "\n")
	return sample{text: text, more: len(start) == SampleSize}
}

// trimmed returns the text without the white space around it.
func (s sample) trimmed() string { return strings.Trim(s.text, " \t\n"+byteOrderMark) }

// wholeLines returns the text without a last line that may be cut short, unless
// that is the only one.
func (s sample) wholeLines() string {
	if !s.more || !strings.Contains(s.trimmed(), "\n") {
		return s.text
	}
	return s.text[:strings.LastIndexByte(s.text, '\n')]
}

// isStray reports whether a line below the first is no part of a table, because
// several columns were ordered and none of the separators divides it. A message has
// such lines: "- Date" in a list of names, or "(403)". A bare number is let through.
func isStray(line, separators string, ordered int) bool {
	return ordered > 1 && !strings.ContainsAny(line, separators) && !bareNumber.MatchString(line)
}

// hasRowOfFigures reports whether a line below the first could be a row of a report
// with so many columns.
func (s sample) hasRowOfFigures(columns int) bool {
	_, below, _ := strings.Cut(s.trimmed(), "\n")
	for line := range strings.SplitSeq(below, "\n") {
		if !isStray(line, separators, columns) && hasFigure(line) {
			return true
		}
	}
	return false
}

// hasFigure reports whether any cell of text is a number, whatever the separator.
func hasFigure(text string) bool {
	endsCell := func(r rune) bool { return r == '\n' || strings.ContainsRune(separators, r) }
	for cell := range strings.FieldsFuncSeq(text, endsCell) {
		if figure.MatchString(cell) {
			return true
		}
	}
	return false
}
