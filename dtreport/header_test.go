package dtreport_test

import (
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These check what a caller hears of each verdict. The table package checks the verdicts.

// orderAppClicks orders the columns App and Clicks from a DT whose file is body.
func orderAppClicks(t *testing.T, body string) *dtreport.Report {
	t.Helper()
	q := query
	q.Splits = []string{"App"}
	report, err := newWorld(file(body)).client().Order(t.Context(), q)
	require.NoError(t, err)
	return report
}

func requireBytes(t *testing.T, report *dtreport.Report, want string) {
	t.Helper()
	got, err := read(t.Context(), report)
	require.NoError(t, err, "%.60q", want)
	require.True(t, got == want, "got %d bytes, %.60q; want %d, %.60q", len(got), got, len(want), want) //nolint:testifylint // a diff would be megabytes
}

func TestAMessageIsNotAnEmptyReport(t *testing.T) {
	for body, quoted := range map[string]string{
		"Report is being generated, please try again later": `"Report is being generated, please try again later"`,
		"Error: quota exceeded; contact support":            `"Error: quota exceeded; contact support"`,
		"Forbidden":                                         `"Forbidden"`,
		"Access denied.\nAsk your administrator.\n":         `"Access denied. Ask your administrator."`,
		"\ufeff\r\n503, try again\r\n":                      `"503, try again"`,
		"No Clicks for this App, sorry\nError 42, code E7":  `"No Clicks for this App, sorry Error 42, code E7"`,
		"Down, sorry\n2026-12-20 10:30":                     `"Down, sorry 2026-12-20 10:30"`,
		"Access denied\n(403)\n":                            `"Access denied (403)"`,
		"Request blocked\r\n#8841207\r\n":                   `"Request blocked #8841207"`,
		"Blocked, sorry\n[403]\n10.0.0.1\n...":              `"Blocked, sorry [403] 10.0.0.1 ..."`,
		"Query failed:\n- App\n- Clicks\n":                  `"Query failed: - App - Clicks"`,
		"Error: unknown metric\nClicks":                     `"Error: unknown metric Clicks"`,
		"status,message\nerror,busy\n":                      `"status,message error,busy"`,
		"Invalid splits: Clicks, App":                       `"Invalid splits: Clicks, App"`,
		"Service unavailable\n503":                          `"Service unavailable 503"`,
		"App;Clicks\na;1":                                   `"App;Clicks a;1"`,
		"Zone,UTC\nApp,Clicks\na,1":                         `"Zone,UTC App,Clicks a,1"`,
		"Wait\x1b[2J, please":                               "\"Wait\ufffd[2J, please\"",
		testkit.InUTF16("Busy, sorry"):                      `"Busy, sorry"`,
		strings.Repeat("No, no. ", 20000):                   `"` + strings.Repeat("No, no. ", 13)[:100] + `"`,
	} {
		report := orderAppClicks(t, body)
		_, openErr := report.Open(t.Context())
		require.ErrorIs(t, openErr, dtreport.ErrNotCSV, "%.60q", body)
		require.ErrorContains(t, openErr, quoted)

		all, err := rows(t.Context(), t, report)
		require.EqualError(t, err, openErr.Error())
		assert.Empty(t, all)
	}
}

func TestAQuotedMessageHoldsNoSignature(t *testing.T) {
	const secret = "q7/Lm2+Xw9Zr4Tb8=="
	escaped := url.QueryEscape(secret)
	for _, echo := range []string{secret, escaped, url.QueryEscape(escaped)} {
		w := newWorld(file("The signature " + echo + " is wrong for this host, sorry"))
		w.orders = testkit.Play(testkit.Answer(200, `{"url":"https://files.example.com/r.csv?headers=host&sig=`+escaped+`"}`))
		_, err := w.order(t).Open(t.Context())
		require.ErrorContains(t, err, `"The signature ... is wrong for this host, sorry"`)
	}
}

func TestRowsHasTheOrderedSpellingAndOpenTheFiles(t *testing.T) {
	const text = " \nCLICKS,more,app\n1,2,a\n"
	report := orderAppClicks(t, text)
	all, err := rows(t.Context(), t, report)
	require.NoError(t, err)
	assert.Equal(t, []row{{"App": "a", "Clicks": "1", "more": "2"}}, all)
	requireBytes(t, report, text)
}

func TestRefusalNamesWhatIsMissingAndAWayOnThatSpendsNoOrder(t *testing.T) {
	w := newWorld(file("date,Taps\n1999-12-01,7\n"))
	report := w.order(t)
	_, err := rows(t.Context(), t, report)
	require.ErrorIs(t, err, dtreport.ErrNotCSV)
	require.ErrorContains(t, err, `lacks the ordered names ["Clicks"]`)
	require.ErrorContains(t, err, "call Resume with the report's URL and a Query that has only the dates")
	assert.Equal(t, 1, w.file.Calls())

	report, err = w.client().Resume(report.URL(), dtreport.Query{Start: query.Start, End: query.End})
	require.NoError(t, err)
	all, err := rows(t.Context(), t, report)
	require.NoError(t, err)
	assert.Equal(t, []row{{"date": "1999-12-01", "Taps": "7"}}, all)
	assert.Equal(t, 1, w.orders.Calls())
}
