package table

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

// otherFormat names what a trimmed text is if it is plainly not CSV. In doubt it
// returns "": a real report must never be refused.
func otherFormat(text string) string {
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
