// Package netfault reads the error of a request that got no response: whether trying again
// can cure it, whether a proxy is to blame, and whether it may show a proxy's password.
// Token requests, orders and requests for a file all ask here, so that one fault is met and
// worded in one way.
//
// Its functions take the error that is inside http.Client's url.Error.
package netfault

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/dtauth/dtauth/internal/fault"
)

// Cause returns err as a caller should get it, which is nearly always as it is.
func Cause(err error) error {
	err = Withhold(err)
	if metPlainHTTP(err) && !errors.Is(err, http.ErrSchemeMismatch) {
		return fmt.Errorf("%w (%w)", err, http.ErrSchemeMismatch) // so that callers have one thing to match
	}
	return err
}

// Explain returns the Cause of err, after any ProxyHint.
func Explain(err error) error {
	if isA[*fault.Error](err) {
		return Withhold(err) // it is a token request that failed, and that has been explained
	}
	err = Cause(err)
	if hint := ProxyHint(err); hint != "" {
		return fmt.Errorf("the request failed, %s: %w", hint, err)
	}
	return err
}

func isA[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}
