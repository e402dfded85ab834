package download

import (
	"errors"
	"io"
)

// NotEOF keeps a fault that matches io.EOF from passing for the end of the file. A
// host that hangs up gives such a fault, and so may the cause of a context's end.
func NotEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return &unexpectedEOF{err}
	}
	return err
}

// An unexpectedEOF matches all that its fault does, but with io.ErrUnexpectedEOF in
// place of io.EOF. It has no Unwrap, since errors.Is would find io.EOF that way.
type unexpectedEOF struct{ fault error }

func (e *unexpectedEOF) Error() string      { return e.fault.Error() }
func (e *unexpectedEOF) As(target any) bool { return errors.As(e.fault, target) }

func (e *unexpectedEOF) Is(target error) bool {
	if target == io.EOF {
		return false
	}
	return target == io.ErrUnexpectedEOF || errors.Is(e.fault, target)
}
