package exchange

import (
	"encoding/base64"
	"encoding/json"
	"html"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/keys"
)

// echoRun is how many bytes in a row text must share with a secret to count as
// an echo of it. Matching runs finds a secret that was cut short or wrapped.
const echoRun = 8

// An echoFilter recognises text that repeats the secret, as a reply from a
// debugging proxy or a framework's error page may. Such text is withheld whole:
// masking the match could leave the rest of a garbled secret in view.
type echoFilter struct {
	runs  map[string]bool
	words []*regexp.Regexp // secrets shorter than a run match as whole words
}

func newEchoFilter(k keys.Pair) echoFilter {
	f := echoFilter{runs: map[string]bool{}}
	f.add(k.Secret)
	if len(k.ID) > len(k.Secret) { // perhaps swapped
		f.add(k.ID)
	}
	return f
}

func (f *echoFilter) add(secret string) {
	if len(secret) < echoRun {
		f.words = append(f.words, regexp.MustCompile(`(?i)(^|\W)`+regexp.QuoteMeta(secret)+`(\W|$)`))
	}
	inJSON, _ := json.Marshal(secret) // a string always marshals
	spellings := []string{secret, string(inJSON), url.QueryEscape(secret), html.EscapeString(secret)}
	for skip := range min(3, len(secret)) { // base64 has three alignments
		spellings = append(spellings, base64.RawStdEncoding.EncodeToString([]byte(secret[skip:])))
	}
	for _, s := range spellings {
		for s = strings.ToLower(s); len(s) >= echoRun; s = s[1:] {
			f.runs[s[:echoRun]] = true
		}
	}
}

func (f *echoFilter) echoes(text string) bool {
	for s := strings.ToLower(text); len(s) >= echoRun; s = s[1:] {
		if f.runs[s[:echoRun]] {
			return true
		}
	}
	return slices.ContainsFunc(f.words, func(w *regexp.Regexp) bool { return w.MatchString(text) })
}

// echoesIn looks at each cause of err too, since its own text may leave them out.
func (f *echoFilter) echoesIn(err error) bool {
	return f.echoes(err.Error()) || slices.ContainsFunc(fault.Beneath(err), f.echoesIn)
}
