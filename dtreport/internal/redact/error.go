package redact

import (
	"context"
	"errors"
	"net/url"
)

// Error returns the error of a request or a read, fit to show. One that needs
// cleaning loses its causes, which would give away the same text.
func Error(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return Ended(ctx)
	}
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		err = urlErr.Err // without the URL
	}
	if text := Text(err.Error()); text != err.Error() {
		return errors.New(text)
	}
	return err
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
