// Package redact makes a server's text and errors safe to show. It removes the
// query of a signed URL, which is a credential, an echo of the token, and whatever
// a terminal would act on.
package redact

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"github.com/dtauth/dtauth/internal/netfault"
)

var (
	queryString = regexp.MustCompile(`\?[^\s"]+`)
	lineBreak   = regexp.MustCompile(`\s*\n\s*`)
)

// Text cleans text that may quote a server, and puts it on one line. Query strings
// are cut, since anyone who has a signed URL's can read the report. Control
// characters are replaced, since a terminal would act on them.
func Text(text string) string {
	text = queryString.ReplaceAllString(text, "?...")
	text = lineBreak.ReplaceAllString(strings.Trim(text, "\r\n"), "; ")
	return strings.Map(printable, text)
}

// Host is Text for a host that a server named. One that is too long to be real is cut, which
// can spoil no secret.
func Host(host string) string {
	const longest = 300
	cut := func(text string) string { return strings.ToValidUTF8(text[:min(len(text), longest)], "") }
	return cut(Text(cut(host)))
}

func printable(r rune) rune {
	switch {
	case unicode.IsGraphic(r):
		return r
	case unicode.IsSpace(r):
		return ' '
	}
	return unicode.ReplacementChar
}

// Quote quotes the start of what the file host sent. That may repeat a part
// of the signed URL's query with no "?" before it, which Text would miss.
func Quote(text, signedURL string) string {
	if netfault.MentionsProxyLogin(text) {
		return "with text that may repeat a proxy's password"
	}
	const shortestSecret = 8 // a shorter value, such as "host", may be an ordinary word
	_, query, _ := strings.Cut(signedURL, "?")
	for parameter := range strings.SplitSeq(query, "&") {
		_, value, _ := strings.Cut(parameter, "=")
		unescaped, _ := url.QueryUnescape(value)
		for _, spelling := range []string{url.QueryEscape(value), value, unescaped} {
			if len(spelling) >= shortestSecret {
				text = strings.ReplaceAll(text, spelling, "...")
			}
		}
	}
	oneLine := strings.Join(strings.Fields(text), " ")
	return fmt.Sprintf("%.100q", Text(oneLine))
}
