package dtauth

import (
	"context"
	"errors"
	"net"
	"strings"
	"time"
)

// The errors of DT's token endpoint, for [errors.Is]. An error that matches one
// of them also matches [*golang.org/x/oauth2.RetrieveError] by [errors.As], as
// does any other refusal by the endpoint.
var (
	// ErrInvalidClient means that the keys are unknown, wrong or revoked, or
	// that the account is disabled.
	ErrInvalidClient = errors.New("dtauth: invalid_client")

	// ErrInvalidRequest means that DT found the ID or the secret malformed.
	ErrInvalidRequest = errors.New("dtauth: invalid_request")

	// ErrUnsupportedGrantType means that GrantType does not suit TokenURL.
	ErrUnsupportedGrantType = errors.New("dtauth: unsupported_grant_type")

	// ErrInternalServer means a fault at DT that outlasted the retries.
	ErrInternalServer = errors.New("dtauth: internal_server_error")
)

// The errors that dtauth finds itself, for [errors.Is].
var (
	// ErrInvalidResponse means that the endpoint reported success, but its
	// reply holds no usable token.
	ErrInvalidResponse = errors.New("dtauth: invalid token response")

	// ErrInvalidConfig means that the Config, or the environment that it is
	// read from, cannot work. Nothing was sent.
	ErrInvalidConfig = errors.New("dtauth: invalid configuration")
)

// A failure is the type of every error that this package makes. It keeps the
// message apart from the causes, whose own text may be long.
type failure struct {
	msg        string
	causes     []error
	passing    bool          // another attempt may succeed
	retryAfter time.Duration // what the server asked for, or 0
}

func (f *failure) Error() string   { return "dtauth: " + f.msg }
func (f *failure) Unwrap() []error { return f.causes }

// Timeout is for url.Error and os.IsTimeout, which do not follow Unwrap.
func (f *failure) Timeout() bool {
	netErr, ok := errors.AsType[net.Error](f)
	return ok && netErr.Timeout() || errors.Is(f, context.DeadlineExceeded)
}

// wrap returns a failure whose message is msg followed by that of each cause.
func wrap(msg string, causes ...error) *failure {
	f := &failure{msg: msg}
	for _, cause := range causes {
		if cause != nil {
			f.msg += ": " + strings.TrimPrefix(cause.Error(), "dtauth: ")
			f.causes = append(f.causes, cause)
		}
	}
	return f
}

func invalidConfig(why string, causes ...error) error {
	f := wrap("invalid configuration: "+why, causes...)
	f.causes = append(f.causes, ErrInvalidConfig)
	return f
}

func invalidResponse(why string) error {
	return &failure{msg: "invalid token response: " + why, causes: []error{ErrInvalidResponse}}
}

// contextEnded reports the end of ctx, with its cause if it was given one, and
// then last if that is not nil.
func contextEnded(ctx context.Context, msg string, last error) error {
	cause := context.Cause(ctx)
	if errors.Is(cause, ctx.Err()) {
		return wrap(msg, cause, last)
	}
	return wrap(msg, ctx.Err(), cause, last)
}

// inspect returns what err says about trying again.
func inspect(err error) (passing bool, retryAfter time.Duration) {
	if f, ok := errors.AsType[*failure](err); ok {
		return f.passing, f.retryAfter
	}
	return false, 0
}
