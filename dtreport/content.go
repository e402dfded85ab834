package dtreport

import (
	"regexp"
	"slices"
	"strings"
)

// headSize is how much of a body is examined before any of it is handed on.
const headSize = 64 << 10

// A web filter or a sign-in portal can answer 200 in the file host's place. The
// bytes decide, not the Content-Type, which a file host may set to anything.
// These patterns look only where a report has its header, since a cell can hold
// any text.
var (
	markup = regexp.MustCompile(`(?i)^(<[!?]` + // a doctype, a comment or XML's prologue
		`|<[a-z][\w:-]*(\s[^>]*)?(/>|>\s*<|>[^<]*</)` + // an element
		`|[^,\n]*<(html|head|body|meta|script|iframe)[\s>])`)
	jsonStart = regexp.MustCompile(`^(\{\s*["}]|\[\s*["{\[\]])`)

	magicNumbers = []string{"%PDF-", "PK\x03\x04", "\x1f\x8b", "\x89PNG", "\xff\xd8\xff", "GIF87a", "GIF89a"}
)

// figure matches a number, with anything but letters around it: a sign, a
// currency symbol, a per cent sign or quotes.
var figure = regexp.MustCompile(`^[^\pL\d]*` +
	`\d[\d.'\pZ]*([eE][-+]?\d+)?` + // digits, which may be grouped, and an exponent
	`[^\pL\d]*$`)

var bareNumber = regexp.MustCompile(`^"?-?\d*\.?\d+"?$`)

// A head is the start of a body, made fit to search.
type head struct {
	text string // with no byte-order mark, and "\n" for every kind of line end
	more bool   // the body may go on
}

func newHead(start []byte) head {
	text := strings.ReplaceAll(string(start), "\x00", "") // which makes UTF-16 readable enough
	for _, mark := range []string{"\xff\xfe", "\xfe\xff", byteOrderMark} {
		text = strings.TrimPrefix(text, mark)
	}
	text = strings.ReplaceAll(text, "\r\n", "\n")
	text = strings.ReplaceAll(text, "\r", "\n")
	return head{text: text, more: len(start) == headSize}
}

// trimmed returns the text without the white space around it.
func (h head) trimmed() string { return strings.Trim(h.text, " \t\n"+byteOrderMark) }

// wholeLines returns the text without a last line that may be cut short, unless
// that is the only one.
func (h head) wholeLines() string {
	if !h.more || !strings.Contains(h.trimmed(), "\n") {
		return h.text
	}
	return h.text[:strings.LastIndexByte(h.text, '\n')]
}

// otherFormat names what the body is if it is plainly not CSV. In doubt it returns
// "": a real report must never be refused.
func (h head) otherFormat() string {
	text := h.trimmed()
	switch {
	case markup.MatchString(text):
		return "HTML or XML"
	case jsonStart.MatchString(text):
		return "JSON"
	case slices.ContainsFunc(magicNumbers, func(m string) bool { return strings.HasPrefix(text, m) }):
		return "a PDF, an image or an archive"
	}
	return ""
}

// hasRowOfFigures reports whether a line below the first could be a row of a report
// with so many columns. Where there should be several, a figure with a line to
// itself must be a bare number: "(403)" is a message's code.
func (h head) hasRowOfFigures(columns int) bool {
	_, below, _ := strings.Cut(h.trimmed(), "\n")
	for line := range strings.SplitSeq(below, "\n") {
		couldBeRow := columns <= 1 || strings.ContainsAny(line, separators) || bareNumber.MatchString(line)
		if couldBeRow && hasFigure(line) {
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
