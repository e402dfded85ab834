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

// This file reads the table in errors.md as a user would, with the public API alone.

// The first cell of each row.
const (
	rowQuery        = "`dtreport.ErrInvalidQuery`"
	rowConfig       = "`ErrInvalidConfig`"
	rowClient       = "`ErrInvalidClient`"
	rowRequest      = "`ErrInvalidRequest`"
	rowGrantType    = "`ErrUnsupportedGrantType`"
	rowTLS          = "a certificate error, such as `*tls.CertificateVerificationError` or a `*net.OpError` that says \"certificate\"; `http.ErrSchemeMismatch`"
	rowResponse     = "`ErrInvalidResponse`"
	rowNotCSV       = "`dtreport.ErrNotCSV`"
	rowExpired      = "`dtreport.ErrExpired`"
	rowOrderMayPass = "`*dtreport.OrderError` with 408, 429 or 5xx"
	rowOrderDenied  = "`*dtreport.OrderError` with 401 or 403"
	rowOrderOther   = "any other `*dtreport.OrderError`"
	rowTokenMayPass = "`ErrInternalServer`; `*oauth2.RetrieveError` with 408, 429 or 5xx"
	rowTokenOther   = "any other `*oauth2.RetrieveError`"
	rowContext      = "`context.DeadlineExceeded`; `context.Canceled`"
	rowNetwork      = "`*net.OpError`; `io.ErrUnexpectedEOF`"
	rowRest         = "nothing above"
)

// rowsMatching says of each row whether err matches it.
func rowsMatching(err error) map[string]bool {
	order, isOrder := errors.AsType[*dtreport.OrderError](err)
	refusal, isRefusal := errors.AsType[*oauth2.RetrieveError](err)
	network, isNetwork := errors.AsType[*net.OpError](err)
	_, isUnverified := errors.AsType[*tls.CertificateVerificationError](err)
	saysCertificate := isNetwork && strings.Contains(network.Error(), "certificate")
	mayPass := func(status int) bool { return status == 408 || status == 429 || status/100 == 5 }

	return map[string]bool{
		rowQuery:        errors.Is(err, dtreport.ErrInvalidQuery),
		rowConfig:       errors.Is(err, dtauth.ErrInvalidConfig),
		rowClient:       errors.Is(err, dtauth.ErrInvalidClient),
		rowRequest:      errors.Is(err, dtauth.ErrInvalidRequest),
		rowGrantType:    errors.Is(err, dtauth.ErrUnsupportedGrantType),
		rowTLS:          isUnverified || saysCertificate || errors.Is(err, http.ErrSchemeMismatch),
		rowResponse:     errors.Is(err, dtauth.ErrInvalidResponse),
		rowNotCSV:       errors.Is(err, dtreport.ErrNotCSV),
		rowExpired:      errors.Is(err, dtreport.ErrExpired),
		rowOrderMayPass: isOrder && mayPass(order.StatusCode),
		rowOrderDenied:  isOrder && (order.StatusCode == 401 || order.StatusCode == 403),
		rowOrderOther:   isOrder,
		rowTokenMayPass: errors.Is(err, dtauth.ErrInternalServer) || isRefusal && mayPass(refusal.Response.StatusCode),
		rowTokenOther:   isRefusal,
		rowContext:      errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled),
		rowNetwork:      isNetwork || errors.Is(err, io.ErrUnexpectedEOF),
		rowRest:         true,
	}
}

var adviceRow = regexp.MustCompile(`(?m)^\| (.+) \| \*\*(Fix|Try again|Call a person)\b`)

// adviceRows returns the first cell of each row, in the page's order.
func adviceRows(t *testing.T) (rows []string) {
	t.Helper()
	_, table, _ := strings.Cut(testkit.Text(t, root+"docs/errors.md"), "| Matches | What to do |\n|---|---|\n")
	table, _, _ = strings.Cut(table, "\n\n")
	for line := range strings.Lines(table) {
		m := adviceRow.FindStringSubmatch(line)
		require.NotNil(t, m, "the advice must start with one of the three choices: %s", line)
		rows = append(rows, m[1])
	}
	return rows
}

// firstRow returns the first row of the page that err matches.
func firstRow(t *testing.T, err error) string {
	t.Helper()
	rows, matching := adviceRows(t), rowsMatching(err)
	i := slices.IndexFunc(rows, func(row string) bool { return matching[row] })
	require.GreaterOrEqual(t, i, 0, "no row for: %v", err)
	return rows[i]
}

func TestLoadHasTheSettingsForCronJobs(t *testing.T) {
	settings := testkit.Blocks(t, root+"docs/renewal.md", "go")[0]
	require.Contains(t, settings, "MaxAttempts")
	require.Contains(t, testkit.Text(t, root+"examples/load/main.go"), settings)
}
