// Package netfault reads the error of a request that got no response: whether trying again
// can cure it, whether a proxy is to blame, and whether it may show a proxy's password.
// Token requests, orders and requests for a file all ask here, so that one fault is met and
// worded in one way.
//
// Cause and Explain take http.Client's url.Error, and the rest take what those return.
// ShortText comes last, after any other redaction.
package netfault

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/fault"
)

// Cause returns what is inside an error of http.Client, as a caller should get it. That is
// nearly always as it is, but it has no flood and shows no proxy's password.
func Cause(failure *url.Error) error {
	err := WithoutFlood(failure.Err)
	if metPlainHTTP(err) && !errors.Is(err, http.ErrSchemeMismatch) {
		err = fmt.Errorf("%w (%w)", err, http.ErrSchemeMismatch) // so that callers have one thing to match
	}
	return withhold(err, failure.URL)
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

// isSafe reports whether err itself can hold no key, signed URL or password. A token request's
// error has been judged, and a certificate comes before anything is sent.
func isSafe(err error) bool {
	switch err.(type) { //nolint:errorlint // the caller makes the walk
	case *fault.Error, *oauth2.RetrieveError, *tls.CertificateVerificationError, x509.HostnameError:
		return true
	}
	return false
}

// A standIn takes the place of an error whose text cannot be shown. It answers errors.Is as
// that does, and gives out only the causes that it is given.
type standIn struct {
	text      string
	causes    []error
	safe      error // for errors.As alone, or nil
	isLasting bool
	is        func(error) bool // a function, which fmt cannot see into
}

func newStandIn(text string, original error) *standIn {
	return &standIn{text: text, is: func(target error) bool { return errors.Is(original, target) }}
}

func (s *standIn) Error() string        { return s.text }
func (s *standIn) Unwrap() []error      { return s.causes }
func (s *standIn) Is(target error) bool { return s.is(target) }
func (s *standIn) As(target any) bool   { return errors.As(s.safe, target) }

func isA[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}
