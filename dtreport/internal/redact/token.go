package redact

import (
	"regexp"
	"strings"
)

const (
	echoRun   = 8 // bytes in a row that text must share with the token to be an echo of it
	tokenMask = "[token]"
)

var (
	afterBearer   = regexp.MustCompile(`(?i)bearer [\w-]+`)
	authorization = regexp.MustCompile(`Bearer [^\s"]{8,}`)
)

// Token masks the token in text, and each part of it that can be told from other words.
func Token(text, token string) string {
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

// sentTokens are those that a request is known to have carried.
type sentTokens []string

// mask masks them in the text of an error, where net/http quotes a reply that it cannot parse.
// A token that another transport than dtauth's has added is known by the word before it.
func (tokens sentTokens) mask(text string) string {
	for _, token := range tokens {
		if len(token) >= echoRun { // a shorter one is a test's, and may be an ordinary word
			text = Token(text, token)
		}
	}
	return authorization.ReplaceAllString(text, "Bearer "+tokenMask)
}
