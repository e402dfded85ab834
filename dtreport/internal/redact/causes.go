package redact

import (
	"context"
	"errors"
	"net/url"
	"slices"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/fault"
)

// safeCauses returns what a caller may reach of err. An error that may hold a signed URL or
// a token is dropped, and the safe causes beneath it take its place.
func safeCauses(err error, tokens sentTokens) (safe []error) {
	if !holdsSecret(err, tokens) {
		return []error{err}
	}
	for _, cause := range fault.Beneath(err) {
		safe = append(safe, safeCauses(cause, tokens)...)
	}
	return append(safe, ownMatches(err)...)
}

// holdsSecret reports whether a URL's query or a token is in the text of err, or of any cause
// beneath it, since a wrapper need not repeat what it wraps.
func holdsSecret(err error, tokens sentTokens) bool {
	if _, ok := err.(*oauth2.RetrieveError); ok { //nolint:errorlint // this is the walk that errors.As would make
		return false // a proxy's page may have links, but no token request carries a signed URL or a token
	}
	if urlErr, ok := errors.AsType[*url.Error](err); ok && queryString.MatchString(urlErr.URL) {
		return true // an As method may lead to one that Unwrap does not
	}
	if text := err.Error(); queryString.MatchString(text) || tokens.mask(text) != text {
		return true
	}
	return slices.ContainsFunc(fault.Beneath(err), func(cause error) bool { return holdsSecret(cause, tokens) })
}

// ownMatches returns causes that stand for what err matches by methods of its own, with
// nothing to unwrap. http.Client.Timeout's error matches so, as does go-multierror's list.
func ownMatches(err error) []error {
	own, ok := err.(interface{ Is(error) bool })
	if !ok {
		return nil
	}
	causes := []error{&matcher{is: own.Is}}

	// errors.As cannot be passed on like that, since it could hand out the URL. These two
	// are what callers look for with it.
	if own.Is(context.DeadlineExceeded) {
		causes = append(causes, context.DeadlineExceeded) // a net.Error whose Timeout is true
	}
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		causes = append(causes, refusal)
	}
	return causes
}

// A matcher answers errors.Is for a dropped error, and shows nothing of it.
type matcher struct{ is func(error) bool }

func (m *matcher) Error() string        { return "[redacted]" }
func (m *matcher) Is(target error) bool { return m.is(target) }
