package download

import (
	"errors"
	"io"

	"github.com/dtauth/dtauth/dtreport/internal/redact"
)

// NotEOF keeps a fault that matches io.EOF from passing for the end of the file. A
// host that hangs up gives such a fault, and so may the cause of a context's end. It matches
// io.ErrUnexpectedEOF instead.
func NotEOF(err error) error {
	if !errors.Is(err, io.EOF) {
		return err
	}
	return redact.Except(redact.Reworded(err.Error(), err, io.ErrUnexpectedEOF), io.EOF)
}
