package dtreport

import (
	"net/http"
	"regexp"
	"strings"

	"github.com/dtauth/dtauth/dtreport/internal/redact"
	"github.com/dtauth/dtauth/internal/netfault"
)

// maxExcerpt is how many characters an error shows of DT's answer to an order.
const maxExcerpt = 500

var likeAToken = regexp.MustCompile(`(?i)bearer|[a-z0-9]{16}`)

// excerpt returns the answer to an order on one short line, less any echo of the token.
// It redacts before it cuts, since a small part of a secret would not be recognised.
func excerpt(resp *http.Response, body []byte) string {
	text := redact.Text(strings.Join(strings.Fields(string(body)), " "))
	token := sentToken(resp)
	switch {
	case text == "":
		return "(no text)"
	case netfault.MentionsProxyLogin(string(body)):
		return "(not shown, as it may repeat a proxy's password)"
	case token != "":
		return shorten(redact.Token(text, token))
	case resp.StatusCode/100 == 3, likeAToken.MatchString(text):
		return "(not shown, as it may repeat the token)"
	default:
		return shorten(text)
	}
}

// sentToken returns the token that resp answers, or "" if that is not known. dtauth's
// transport gives a 3xx the request without it, and a mock may give no request at all.
func sentToken(resp *http.Response) string {
	if resp.Request == nil {
		return ""
	}
	if token, ok := strings.CutPrefix(resp.Request.Header.Get("Authorization"), "Bearer "); ok {
		return token
	}
	return ""
}

// shorten cuts the middle out of a long answer, whose reason may come last.
func shorten(answer string) string {
	const gap = " [...] "
	const half = (maxExcerpt - len(gap)) / 2
	chars := []rune(answer)
	if len(chars) <= maxExcerpt {
		return answer
	}
	return string(chars[:half]) + gap + string(chars[len(chars)-half:])
}
