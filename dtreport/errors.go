package dtreport

import (
	"errors"
	"fmt"
	"time"

	"github.com/dtauth/dtauth/dtreport/internal/download"
	"github.com/dtauth/dtauth/dtreport/internal/table"
)

// Errors for [errors.Is]. Those of package dtauth and of the context match too.
var (
	// ErrInvalidQuery means that nothing was sent, as DT would give no report for it.
	ErrInvalidQuery = errors.New("dtreport: invalid query")

	// ErrNotOrdered means that [Client.Order] returned before it handed the order to its
	// HTTP client, so that trying again spends no second report. The error also matches
	// its reason, such as [ErrInvalidQuery] or whatever kept the token from coming. If
	// Client.HTTPClient is set, that client gets the token, and its failures do not match.
	//
	// Test for [context.Canceled] first. A context's cause can be another Order's error,
	// as under an errgroup, and an order that was sent then matches whatever that does.
	ErrNotOrdered = errors.New("dtreport: nothing was ordered")

	// ErrExpired means that the report can no longer be fetched. Order it again.
	ErrExpired = download.ErrExpired

	// ErrNotCSV means that something else came in the report's place, such as a
	// web filter's page or a message, or that [Report.Rows] cannot read the file.
	//
	// A file is judged by its first 64 KiB, and its cells are compared with the
	// ordered names without regard to case, spaces or punctuation. [Report.Open] and
	// Rows both refuse a web page, JSON, a common binary format, and text that has
	// no ordered name and no row of figures below its first line. If several columns
	// were ordered, a later line that has no columns counts as neither, unless it is a
	// bare number: a message may list names, or give a code.
	//
	// A table of figures under other names is read, because DT's headers are known
	// for one API only. One with no figures either is refused, like a message.
	ErrNotCSV = table.ErrNotCSV
)

// notOrdered makes an error match ErrNotOrdered too, and leaves its text alone.
type notOrdered struct{ error }

func (e *notOrdered) Is(target error) bool { return target == ErrNotOrdered }
func (e *notOrdered) Unwrap() error        { return e.error }

// An OrderError is DT's refusal of an order. Find it with [errors.As].
type OrderError struct {
	StatusCode int
	RetryAfter time.Duration // as DT asked, or 0

	// Message is DT's answer, safe to print. "[...]" marks where a long one is cut, and
	// "[token]" an echo of the token, unless that is encoded or broken over lines. If the
	// response does not tell which token was sent, an answer that may hold one is left out.
	Message string
}

func (e *OrderError) Error() string {
	return fmt.Sprintf("DT answered %d: %s", e.StatusCode, e.Message)
}
