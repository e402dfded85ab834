package manual_test

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// This file reads the tables in errors.md as a user would, with the public API alone.

// The first cell of each row.
const (
	rowCanceled     = "`context.Canceled`"
	rowQuery        = "`dtreport.ErrInvalidQuery`"
	rowConfig       = "`ErrInvalidConfig`"
	rowClient       = "`ErrInvalidClient`"
	rowRequest      = "`ErrInvalidRequest`"
	rowGrantType    = "`ErrUnsupportedGrantType`"
	rowTLS          = "a certificate error, such as `*tls.CertificateVerificationError` or one that says \"tls:\" and then \"certificate\"; `http.ErrSchemeMismatch`"
	rowResponse     = "`ErrInvalidResponse`"
	rowNotCSV       = "`dtreport.ErrNotCSV`"
	rowNoLength     = "`errors.ErrUnsupported`"
	rowExpired      = "`dtreport.ErrExpired`"
	rowOrderMayPass = "`*dtreport.OrderError` with 408, 429 or 5xx"
	rowOrderDenied  = "`*dtreport.OrderError` with 401 or 403"
	rowOrderOther   = "any other `*dtreport.OrderError`"
	rowTokenMayPass = "`ErrInternalServer`; `*oauth2.RetrieveError` with 408, 429 or 5xx"
	rowTokenOther   = "any other `*oauth2.RetrieveError`"
	rowDeadline     = "`context.DeadlineExceeded`"
	rowNetwork      = "`*net.OpError`; `io.ErrUnexpectedEOF`"
	rowRest         = "nothing above"

	rowNotOrdered = "`dtreport.ErrNotOrdered`"
	rowNoToken    = "`ErrInvalidConfig`; `ErrInvalidClient`; `ErrInvalidRequest`; `ErrUnsupportedGrantType`; `ErrInternalServer`; `ErrInvalidResponse`; `*oauth2.RetrieveError`"
)

// rowsMatching says of each row whether err matches it.
func rowsMatching(err error) map[string]bool {
	order, isOrder := errors.AsType[*dtreport.OrderError](err)
	refusal, isRefusal := errors.AsType[*oauth2.RetrieveError](err)
	_, isNetwork := errors.AsType[*net.OpError](err)
	_, isUnverified := errors.AsType[*tls.CertificateVerificationError](err)
	saysCertificate := regexp.MustCompile(`tls:.*certificate`).MatchString(err.Error())
	mayPass := func(status int) bool { return status == 408 || status == 429 || status/100 == 5 }
	sentinels := []error{
		dtauth.ErrInvalidConfig, dtauth.ErrInvalidClient, dtauth.ErrInvalidRequest,
		dtauth.ErrUnsupportedGrantType, dtauth.ErrInternalServer, dtauth.ErrInvalidResponse,
	}

	return map[string]bool{
		rowCanceled:     errors.Is(err, context.Canceled),
		rowQuery:        errors.Is(err, dtreport.ErrInvalidQuery),
		rowConfig:       errors.Is(err, dtauth.ErrInvalidConfig),
		rowClient:       errors.Is(err, dtauth.ErrInvalidClient),
		rowRequest:      errors.Is(err, dtauth.ErrInvalidRequest),
		rowGrantType:    errors.Is(err, dtauth.ErrUnsupportedGrantType),
		rowTLS:          isUnverified || saysCertificate || errors.Is(err, http.ErrSchemeMismatch),
		rowResponse:     errors.Is(err, dtauth.ErrInvalidResponse),
		rowNotCSV:       errors.Is(err, dtreport.ErrNotCSV),
		rowNoLength:     errors.Is(err, errors.ErrUnsupported),
		rowExpired:      errors.Is(err, dtreport.ErrExpired),
		rowOrderMayPass: isOrder && mayPass(order.StatusCode),
		rowOrderDenied:  isOrder && (order.StatusCode == 401 || order.StatusCode == 403),
		rowOrderOther:   isOrder,
		rowTokenMayPass: errors.Is(err, dtauth.ErrInternalServer) || isRefusal && mayPass(refusal.Response.StatusCode),
		rowTokenOther:   isRefusal,
		rowDeadline:     errors.Is(err, context.DeadlineExceeded),
		rowNetwork:      isNetwork || errors.Is(err, io.ErrUnexpectedEOF),
		rowRest:         true,

		rowNotOrdered: errors.Is(err, dtreport.ErrNotOrdered),
		rowNoToken:    isRefusal || slices.ContainsFunc(sentinels, func(sentinel error) bool { return errors.Is(err, sentinel) }),
	}
}

// A table is one of the page's, each of whose rows starts its second cell with a choice.
type table struct{ header, choices string }

var (
	advice = table{"| Matches | What to do |", "Fix|Try again|Call a person"}
	costs  = table{"| `Order`'s error matches | The order |", spentNothing + "|" + mayHaveCounted}
)

const spentNothing, mayHaveCounted = "spent nothing", "may have counted"

// rows returns the first cell and the choice of each row, in the page's order.
func (tb table) rows(t *testing.T) (cells, choices []string) {
	t.Helper()
	_, text, _ := strings.Cut(testkit.Text(t, root+"docs/errors.md"), tb.header+"\n|---|---|\n")
	text, _, _ = strings.Cut(text, "\n\n")
	row := regexp.MustCompile(`^\| (.+) \| \*\*(` + tb.choices + `)\b`)
	for line := range strings.Lines(text) {
		m := row.FindStringSubmatch(line)
		require.NotNil(t, m, "the second cell must start with %s: %s", tb.choices, line)
		cells, choices = append(cells, m[1]), append(choices, m[2])
	}
	return cells, choices
}

// lookUp returns the first row that err matches.
func (tb table) lookUp(t *testing.T, err error) (cell, choice string) {
	t.Helper()
	cells, choices := tb.rows(t)
	matching := rowsMatching(err)
	i := slices.IndexFunc(cells, func(cell string) bool { return matching[cell] })
	require.GreaterOrEqual(t, i, 0, "no row for: %v", err)
	return cells[i], choices[i]
}

// firstRow returns the row that has the advice for err.
func firstRow(t *testing.T, err error) string {
	t.Helper()
	cell, _ := advice.lookUp(t, err)
	return cell
}
