package dtreport

import (
	"errors"
	"fmt"
	"time"

	"github.com/dtauth/dtauth/dtreport/internal/download"
	"github.com/dtauth/dtauth/dtreport/internal/redact"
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
	ErrNotOrdered = errors.New("dtreport: nothing was ordered")

	// ErrExpired means that the report can no longer be fetched. Order it again.
	ErrExpired = download.ErrExpired

	// ErrNotCSV means that something else came in the report's place, such as a
	// web filter's page or a message, or that [Report.Rows] cannot read the file.
	//
	// A file is the report only if its first record, after a byte-order mark and blank
	// lines, has a column for each ordered split and metric. Other columns, and any order,
	// are fine. Names are compared without regard to case, spaces or punctuation, but "%"
	// and symbols, such as "$", "+" and "<", count. An exact match goes first. One column
	// cannot serve two names, and a name with several inexact columns has none.
	//
	// To read a file whose header has other names, give [Report.URL] to [Client.Resume],
	// with a Query that has only the dates. A web page, JSON or a common binary format is
	// refused with any Query. All this is judged by the file's first 64 KiB.
	ErrNotCSV = table.ErrNotCSV
)

// notOrdered makes an error match ErrNotOrdered too, and leaves its text alone.
type notOrdered struct{ error }

func (e *notOrdered) Is(target error) bool { return target == ErrNotOrdered }
func (e *notOrdered) Unwrap() error        { return e.error }

// ordered is for each error that follows an order's sending. It keeps that from matching
// ErrNotOrdered through its context's cause, which under an errgroup is another Order's error.
func ordered(err error) error { return redact.Except(err, ErrNotOrdered) }

// An OrderError is DT's refusal of an order. Find it with [errors.As].
type OrderError struct {
	StatusCode int
	RetryAfter time.Duration // as DT asked, or 0

	// Message is DT's answer, safe to print. "[...]" marks where a long one is cut, and
	// "[token]" an echo of the token, unless that is encoded or broken over lines. If the
	// response does not tell which token was sent, an answer that may hold one is left out. So
	// is a proxy's page that may repeat its password.
	Message string
}

func (e *OrderError) Error() string {
	return fmt.Sprintf("DT answered %d: %s", e.StatusCode, e.Message)
}
