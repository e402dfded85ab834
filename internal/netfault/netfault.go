// Package netfault reads the error of a request that got no response: whether trying again
// can cure it, whether a proxy is to blame, and whether it may show a proxy's password.
// Token requests, orders and requests for a file all ask here, so that one fault is met and
// worded in one way.
//
// Cause and Explain take http.Client's url.Error, and the rest take what those return.
package netfault

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"github.com/dtauth/dtauth/internal/fault"
)

// Cause returns what is inside an error of http.Client, as a caller should get it. That is
// nearly always as it is, but it is short and shows no proxy's password.
func Cause(failure *url.Error) error {
	err := Shorten(failure.Err)
	if metPlainHTTP(err) && !errors.Is(err, http.ErrSchemeMismatch) {
		err = fmt.Errorf("%w (%w)", err, http.ErrSchemeMismatch) // so that callers have one thing to match
	}
	return withhold(err, failure)
}

// Explain returns the Cause of a failure, after any ProxyHint.
func Explain(failure *url.Error) error {
	err := Cause(failure)
	if isA[*fault.Error](failure.Err) {
		return err // it is a token request that failed, and that has been explained
	}
	if hint := ProxyHint(err); hint != "" {
		return fmt.Errorf("the request failed, %s: %w", hint, err)
	}
	return err
}

func isA[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}
