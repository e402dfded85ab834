package dtreport

import (
	"net/http"
	"regexp"
	"strings"

	"github.com/dtauth/dtauth/dtreport/internal/redact"
	"github.com/dtauth/dtauth/internal/netfault"
)

const (
	maxExcerpt = 500 // characters that an error shows of DT's answer to an order
	echoRun    = 8   // bytes in a row that text must share with the token to be an echo of it
	tokenMask  = "[token]"
)

var (
	afterBearer = regexp.MustCompile(`(?i)bearer [\w-]+`)
	likeAToken  = regexp.MustCompile(`(?i)bearer|[a-z0-9]{16}`)
)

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
		return shorten(maskEchoes(text, token))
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

// maskEchoes masks the token in text, and each part of it that can be told from other words.
func maskEchoes(text, token string) string {
	size := min(echoRun, len(token))
	runs := map[string]bool{}
	for i := 0; i+size <= len(token); i++ {
		runs[token[i:i+size]] = true
	}

	var masked strings.Builder
	echoEnd := 0 // of the latest echo, which grows while runs overlap
	for i := range len(text) {
		if i+size <= len(text) && runs[text[i:i+size]] {
			if i >= echoEnd {
				masked.WriteString(tokenMask)
			}
			echoEnd = i + size
		}
		if i >= echoEnd {
			masked.WriteByte(text[i])
		}
	}

	// An echo that ends sooner than a run is known by the word before it.
	return afterBearer.ReplaceAllStringFunc(masked.String(), func(match string) string {
		bearer, word, _ := strings.Cut(match, " ")
		if strings.HasPrefix(token, word) {
			return bearer + " " + tokenMask
		}
		return match
	})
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
