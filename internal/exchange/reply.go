package exchange

import (
	"bytes"
	"encoding/json"
	"strings"
	"time"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/span"
)

const (
	maxReply        = 1 << 20
	defaultLifetime = time.Hour // DT's documented lifetime
)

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
	return !blank(r.Error) && string(r.Error) != "false"
}

// grant reads a success reply to a request sent at the given time. Its errors
// quote nothing from the reply, any part of which may be a token or an echo.
func (r *reply) grant(sent, now time.Time) (Grant, error) {
	access := text(r.AccessToken)
	lifetime := defaultLifetime
	if !absent(r.ExpiresIn) {
		lifetime = span.Seconds(strings.Trim(string(r.ExpiresIn), `"`))
	}
	switch {
	case len(r.body) > maxReply:
		return Grant{}, fault.InvalidResponse("the body is over 1 MiB; check TokenURL")
	case !r.isJSON:
		return Grant{}, fault.InvalidResponse("the body is not JSON, or not an object; check TokenURL and any proxy")
	case access == "":
		return Grant{}, fault.InvalidResponse("no token: accessToken is missing, empty or not a string; check TokenURL")
	case strings.ContainsFunc(access, func(r rune) bool { return r <= ' ' || r > '~' }):
		return Grant{}, fault.InvalidResponse("accessToken has characters that cannot go in a header")
	case !blank(r.TokenType) && !strings.EqualFold(text(r.TokenType), "bearer"):
		return Grant{}, fault.InvalidResponse("the token type (tokenType) is not bearer")
	case lifetime <= 0:
		return Grant{}, fault.InvalidResponse("the lifetime (expiresIn) is not a positive number")
	}

	sent = sent.Round(0) // drops the monotonic clock, which stands still in a suspend
	g := Grant{AccessToken: access, Lifetime: lifetime, Expiry: sent.Add(lifetime), sent: sent}
	if now.After(g.UsableUntil()) {
		return Grant{}, fault.InvalidResponse("the token's lifetime (expiresIn) ran out before it arrived")
	}
	return g, nil
}

func absent(field json.RawMessage) bool {
	return field == nil || string(field) == "null"
}

func blank(field json.RawMessage) bool {
	return absent(field) || string(field) == `""`
}

// text returns the field's value if it is a string, and "" otherwise.
func text(field json.RawMessage) (s string) {
	if json.Unmarshal(field, &s) != nil {
		return ""
	}
	return s
}
