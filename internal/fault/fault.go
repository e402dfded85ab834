// Package fault holds dtauth's error type and the values of its sentinels.
package fault

import (
	"cmp"
	"context"
	"errors"
	"net"
	"slices"
	"strings"
	"time"
)

// Package dtauth exports and documents these.
var (
	ErrInvalidClient        = errors.New("dtauth: invalid_client")
	ErrInvalidRequest       = errors.New("dtauth: invalid_request")
	ErrUnsupportedGrantType = errors.New("dtauth: unsupported_grant_type")
	ErrInternalServer       = errors.New("dtauth: internal_server_error")
	ErrInvalidResponse      = errors.New("dtauth: invalid token response")
	ErrInvalidConfig        = errors.New("dtauth: invalid configuration")
)

// Error is the type of every error that dtauth makes. It keeps the message
// apart from the causes, whose own text may be long.
type Error struct {
	Message    string
	Causes     []error
	Last       error         // if this tells of attempts that failed earlier, the latest one's error
	Retryable  bool          // another attempt may succeed
	Final      bool          // DT itself refused the keys or the grant type
	RetryAfter time.Duration // what the server asked for, or 0
	Spoiled    bool          // the process was frozen meanwhile, so this says nothing about DT
}

func (e *Error) Error() string   { return "dtauth: " + e.Message }
func (e *Error) Unwrap() []error { return e.Causes }

// Timeout is for url.Error and os.IsTimeout, which do not follow Unwrap.
func (e *Error) Timeout() bool {
	if errors.Is(e, context.DeadlineExceeded) {
		return true
	}
	netErr, ok := errors.AsType[net.Error](e)
	return ok && netErr.Timeout()
}

// Of returns the outermost Error in err's chain, or a zero one.
func Of(err error) Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return *e
	}
	return Error{}
}

// IsOurs reports whether err itself is an Error, whose words are short and safe already. A
// wrapper's need not be.
func IsOurs(err error) bool {
	_, ok := err.(*Error) //nolint:errorlint // that is the point
	return ok
}

// Beneath returns the errors that err wraps directly.
func Beneath(err error) []error {
	if several, ok := err.(interface{ Unwrap() []error }); ok {
		return slices.DeleteFunc(slices.Clone(several.Unwrap()), func(cause error) bool { return cause == nil })
	}
	if cause := errors.Unwrap(err); cause != nil {
		return []error{cause}
	}
	return nil
}

// New returns an Error whose message is msg followed by that of each cause.
// Nil causes are left out.
func New(msg string, causes ...error) *Error {
	e := &Error{Message: msg}
	for _, cause := range causes {
		if cause != nil {
			e.Message += ": " + strings.TrimPrefix(cause.Error(), "dtauth: ")
			e.Causes = append(e.Causes, cause)
		}
	}
	return e
}

// InvalidConfig returns an error that matches ErrInvalidConfig.
func InvalidConfig(why string, causes ...error) error {
	e := New("invalid configuration: "+why, causes...)
	e.Causes = append(e.Causes, ErrInvalidConfig)
	return e
}

// InvalidResponse returns an error that matches ErrInvalidResponse.
func InvalidResponse(why string) error {
	return &Error{Message: "invalid token response: " + why, Causes: []error{ErrInvalidResponse}}
}

// ContextEnded reports the end of ctx, with its cause if it was given one, and
// then what has gone wrong so far, if that is not nil.
func ContextEnded(ctx context.Context, msg string, soFar error) error {
	end, cause := ctx.Err(), context.Cause(ctx)
	if errors.Is(cause, end) {
		end = nil // the cause says it
	}
	e := New(msg, end, cause, soFar)
	e.Last = cmp.Or(Of(soFar).Last, soFar) // soFar is one failure, or sums up several
	return e
}

// Redacted stands in for text that may hold a secret.
const Redacted = "[redacted]"

// Redact hides s, except for whether it is empty.
func Redact(s string) string {
	if s == "" {
		return ""
	}
	return Redacted
}
