package dtreport

import (
	"regexp"
	"slices"
	"strings"
)

// A web filter or a sign-in portal can answer 200 in the file host's place. The
// bytes decide, not the Content-Type, which a file host may set to anything.
// These patterns look only where a report has its header, since a cell can hold
// any text.
var (
	markup = regexp.MustCompile(`(?i)^(<[!?]` + // a doctype, a comment or XML's prologue
		`|<[a-z][\w:-]*(\s[^>]*)?(/>|>\s*<|>[^<]*</)` + // an element
		`|[^,\r\n]*<(html|head|body|meta|script|iframe)[\s>])`)
	jsonStart = regexp.MustCompile(`^(\{\s*["}]|\[\s*["{\[\]])`)

	magicNumbers = []string{"%PDF-", "PK\x03\x04", "\x1f\x8b", "\x89PNG", "\xff\xd8\xff", "GIF87a", "GIF89a"}
)

var figureLine = regexp.MustCompile(`(?m)^"?-?[\d.]+"?\r?$`)

// asText returns the start of a body without its byte-order mark and the white
// space around it. Dropping zero bytes makes UTF-16 readable enough.
func asText(head []byte) string {
	text := strings.ReplaceAll(string(head), "\x00", "")
	for _, mark := range []string{"\xff\xfe", "\xfe\xff"} {
		text = strings.TrimPrefix(text, mark)
	}
	return strings.Trim(text, " \t\r\n\ufeff")
}

// notCSV names what text is if it plainly does not start a report with so many
// columns. In doubt it returns "": a real report must never be refused.
func notCSV(text string, columns int) string {
	switch {
	case markup.MatchString(text):
		return "HTML or XML"
	case jsonStart.MatchString(text):
		return "JSON"
	case slices.ContainsFunc(magicNumbers, func(m string) bool { return strings.HasPrefix(text, m) }):
		return "a PDF, an image or an archive"
	case columns > 1 && !strings.ContainsAny(text, ",;|\t") && !figureLine.MatchString(text):
		return "text with no columns"
	}
	return ""
}
