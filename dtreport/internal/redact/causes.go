package redact

import (
	"context"
	"errors"
	"slices"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
)

// sentinels are the errors of other packages that dtreport promises to match.
var sentinels = []error{
	dtauth.ErrInvalidClient, dtauth.ErrInvalidRequest, dtauth.ErrUnsupportedGrantType,
	dtauth.ErrInternalServer, dtauth.ErrInvalidResponse, dtauth.ErrInvalidConfig,
	context.Canceled, context.DeadlineExceeded,
}

// safeCauses returns what a caller may reach of err. That is all of it, unless it may hold
// a signed URL. Then it is only what cannot: the token endpoint's answer and the sentinels.
func safeCauses(err error) (causes []error) {
	if !holdsQuery(err) {
		return []error{err}
	}
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		causes = append(causes, refusal)
	}
	for _, sentinel := range sentinels {
		if errors.Is(err, sentinel) {
			causes = append(causes, sentinel)
		}
	}
	return causes
}

// holdsQuery reports whether a URL's query is in the text of err, or of any cause beneath
// it, since a wrapper need not repeat what it wraps.
func holdsQuery(err error) bool {
	switch err := err.(type) { //nolint:errorlint // this is the walk that errors.As would make
	case nil:
		return false
	case *oauth2.RetrieveError:
		return false // a proxy's page may have links, but no token request carries a signed URL
	case interface{ Unwrap() []error }:
		if slices.ContainsFunc(err.Unwrap(), holdsQuery) {
			return true
		}
	}
	return queryString.MatchString(err.Error()) || holdsQuery(errors.Unwrap(err))
}
