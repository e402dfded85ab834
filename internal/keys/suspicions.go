package keys

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/dtauth/dtauth/internal/fault"
)

// DT's sample IDs have about 32 characters, and its secrets about 340.
const (
	longestLikelyID      = 64
	shortestLikelySecret = 80
)

// A secret manager or a settings file may hand over a key with its name. These
// match how that starts, in quotes or not.
var (
	// {"secret":"..."} or ["..."], perhaps escaped inside a JSON string.
	jsonStart = regexp.MustCompile(`^["']?[\[{\s]+\\?["']`)

	// NAME=value. The "=" that pads base64 does not match, as no value follows it.
	assignment = regexp.MustCompile(`^["']?(export\s+)?[\w.-]{1,64}\s*=\s*["']?[^=\s"']`)

	// "name":value as in JSON, or name: value as in YAML.
	field = regexp.MustCompile(`^["']?[\w.-]{1,64}(["']\s*:|:\s)`)
)

func looksWrapped(value string) bool {
	return jsonStart.MatchString(value) || assignment.MatchString(value) || field.MatchString(value)
}

// Suspicions names what looks wrong with keys that DT refused, without showing
// any part of them. A short secret may be of the wrong set, so whichKeys follows it.
func (k Pair) Suspicions(whichKeys string) []string {
	found := append(pasteDamage("the client ID", k.ID), pasteDamage("the secret", k.Secret)...)
	switch {
	case len(k.ID) > longestLikelyID && len(k.ID) > len(k.Secret):
		found = append(found, "the client ID and the secret look swapped")
	case k.Secret == fault.Redacted:
		// Its length is explained already.
	case len(k.Secret) < shortestLikelySecret:
		found = append(found, "the secret is far shorter than DT's, and may be a placeholder, a path or a cut-off paste; "+whichKeys)
	}
	return found
}

func pasteDamage(name, value string) (found []string) {
	switch {
	case value == fault.Redacted:
		found = append(found, name+" is the placeholder from a printed Config")
	case looksWrapped(value):
		// Any spaces, line breaks and quotes are the wrapping's.
		return []string{name + " still looks wrapped in JSON or in NAME=value; give the value alone"}
	case strings.ContainsAny(value, "\r\n\v\f\u0085\u2028\u2029"):
		found = append(found, name+" has a line break inside")
	case strings.ContainsFunc(value, invisible):
		found = append(found, name+" has a space or an invisible character inside")
	}
	quote := func(r rune) bool { return r == '`' || unicode.Is(unicode.Quotation_Mark, r) }
	if strings.TrimFunc(value, quote) != value {
		found = append(found, name+" has quotes around it")
	}
	return found
}
