package dtauth

import (
	"bytes"
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"time"

	"golang.org/x/oauth2"
)

const (
	maxReply        = 1 << 20
	defaultLifetime = time.Hour        // DT's documented lifetime
	maxSeconds      = math.MaxInt32    // 68 years: longer spans are cut to this, so that nothing overflows
	expiryMargin    = 10 * time.Second // or a tenth of the lifetime, if that is less
)

// A grant is a token as DT issued it.
type grant struct {
	token    *oauth2.Token // Valid until shortly before its Expiry
	lifetime time.Duration
}

func (g grant) copyToken() *oauth2.Token {
	own := *g.token
	return &own
}

// A reply is the body of the token endpoint's answer. The fields stay raw so
// that one of the wrong type can be named, and does not spoil the others.
type reply struct {
	body   []byte
	isJSON bool // an object, to be exact

	AccessToken      json.RawMessage `json:"accessToken"`
	TokenType        json.RawMessage `json:"tokenType"`
	ExpiresIn        json.RawMessage `json:"expiresIn"`
	Error            json.RawMessage `json:"error"`
	ErrorDescription json.RawMessage `json:"error_description"`
	ErrorURI         json.RawMessage `json:"error_uri"`
}

func parseReply(body []byte) *reply {
	r := &reply{body: body}
	r.isJSON = json.Unmarshal(bytes.TrimPrefix(body, []byte("\ufeff")), r) == nil
	return r
}

// refused reports whether the reply has an error field that says something.
func (r *reply) refused() bool {
	return !absent(r.Error) && string(r.Error) != `""` && string(r.Error) != "false"
}

// grant reads a success reply to a request sent at the given time. Its errors
// quote nothing from the reply, any part of which may be a token or an echo.
func (r *reply) grant(sent, now time.Time) (grant, error) {
	access := text(r.AccessToken)
	lifetime := defaultLifetime
	if !absent(r.ExpiresIn) {
		lifetime = seconds(strings.Trim(string(r.ExpiresIn), `"`))
	}
	switch {
	case len(r.body) > maxReply:
		return grant{}, invalidResponse("the body is over 1 MiB; check TokenURL")
	case !r.isJSON:
		return grant{}, invalidResponse("the body is not JSON, or not an object; check TokenURL and any proxy")
	case access == "":
		return grant{}, invalidResponse("no token: accessToken is missing, empty or not a string; check TokenURL")
	case strings.ContainsFunc(access, func(r rune) bool { return r <= ' ' || r > '~' }):
		return grant{}, invalidResponse("accessToken has characters that cannot go in a header")
	case !absent(r.TokenType) && string(r.TokenType) != `""` && !strings.EqualFold(text(r.TokenType), "bearer"):
		return grant{}, invalidResponse("the token type (tokenType) is not bearer")
	case lifetime <= 0:
		return grant{}, invalidResponse("the lifetime (expiresIn) is not a positive number")
	}

	token := &oauth2.Token{
		AccessToken: access,
		TokenType:   "Bearer",
		ExpiresIn:   max(1, int64(lifetime/time.Second)),
		// Round(0) drops the monotonic clock, which stands still in a suspend.
		Expiry: sent.Round(0).Add(lifetime),
	}
	// The token stops being used a margin before it expires, to leave a request
	// time to arrive. The margin is never 0, which oauth2 reads as 10 seconds.
	margin := max(1, min(expiryMargin, lifetime/10))
	oauth2.ReuseTokenSourceWithExpiry(token, nil, margin) // the only way to set a token's margin
	if now.After(token.Expiry.Add(-margin)) {
		return grant{}, invalidResponse("the token's lifetime (expiresIn) ran out before it arrived")
	}
	return grant{token, lifetime}, nil
}

func absent(field json.RawMessage) bool {
	return field == nil || string(field) == "null"
}

// text returns the field's value if it is a string, and "" otherwise.
func text(field json.RawMessage) (s string) {
	if json.Unmarshal(field, &s) != nil {
		return ""
	}
	return s
}

// seconds reads a positive decimal number of seconds. Anything else gives 0.
func seconds(s string) time.Duration {
	s = strings.TrimSpace(s)
	if strings.Trim(s, "0123456789+-.eE") != "" {
		return 0 // ParseFloat would also take "Inf", "NaN" and hexadecimal
	}
	n, _ := strconv.ParseFloat(s, 64) // 0 if malformed, infinite if out of range
	return time.Duration(max(0, min(n, maxSeconds)) * float64(time.Second))
}
