package redact

import (
	"context"
	"errors"
	"net/url"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/netfault"
	"github.com/dtauth/dtauth/internal/sent"
)

// Error returns the error of a request or a read, fit to show, with each cause that is
// safe to keep. If ctx has ended, it also shows and matches that.
func Error(ctx context.Context, err error) error {
	if urlErr, ok := err.(*url.Error); ok { //nolint:errorlint // only http.Client's own wrapper, which adds nothing but the URL
		err = urlErr.Err
	}
	err = netfault.WithoutFlood(err)
	tokens := sentTokens(sent.Tokens(ctx))
	text, causes := Text(tokens.mask(err.Error())), safeCauses(err, tokens)
	if !fault.IsOurs(err) {
		text = netfault.ShortText(text)
	}
	if ctx.Err() != nil {
		return withEnd(ctx, err, text, causes)
	}
	if text == err.Error() && !holdsSecret(err, tokens) {
		return err
	}
	return Reworded(text, causes...)
}

// withEnd is Error for a context that has ended. text and causes are what is safe of err.
func withEnd(ctx context.Context, err error, text string, causes []error) error {
	ended := Ended(ctx)
	switch {
	case errors.Is(err, context.Cause(ctx)):
		// Its text tells of the end already. dtauth's also says what had gone wrong until then.
	case text == ctx.Err().Error(), len(causes) == 0:
		text = ended.Error() // it says no more than that, or none of it was safe to keep
	default:
		text = ended.Error() + ": " + text // an earlier fault, which a retrying layer may have held on to
	}
	// The end comes first, so that errors.As finds a deadline before any other net.Error.
	return Reworded(text, append([]error{ended}, causes...)...)
}

// Ended reads as the cause of ctx's end, and matches ctx.Err() as well.
func Ended(ctx context.Context) error {
	cause := context.Cause(ctx)
	return Reworded(cause.Error(), cause, ctx.Err())
}

// Reworded returns an error that matches its causes by errors.Is and errors.As, but
// shows text in place of theirs.
func Reworded(text string, causes ...error) error {
	return &rewordedError{text: text, causes: causes}
}

type rewordedError struct {
	text   string
	causes []error
}

func (e *rewordedError) Error() string   { return e.text }
func (e *rewordedError) Unwrap() []error { return e.causes }

// Except returns an error that matches all that err does, but for one sentinel.
func Except(err, sentinel error) error {
	if !errors.Is(err, sentinel) {
		return err
	}
	return &exceptError{err: err, sentinel: sentinel}
}

// An exceptError has no Unwrap, since errors.Is would find the sentinel that way.
type exceptError struct{ err, sentinel error }

func (e *exceptError) Error() string        { return e.err.Error() }
func (e *exceptError) As(target any) bool   { return errors.As(e.err, target) }
func (e *exceptError) Is(target error) bool { return target != e.sentinel && errors.Is(e.err, target) }
