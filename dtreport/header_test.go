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
func orderAppClicks(t *testing.T, body string) (report *dtreport.Report, told *[]string) {
	t.Helper()
	client, q := newWorld(file(body)).client(), query
	q.Splits = []string{"App"}
	report, err := client.Order(t.Context(), q)
	require.NoError(t, err)
	told = new([]string)
	client.Progress = func(message string) { *told = append(*told, message) }
	return report, told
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
		"Wait\x1b[2J, please":                               "\"Wait\ufffd[2J, please\"",
		testkit.InUTF16("Busy, sorry"):                      `"Busy, sorry"`,
		strings.Repeat("No, no. ", 20000):                   `"` + strings.Repeat("No, no. ", 13)[:100] + `"`,
	} {
		report, _ := orderAppClicks(t, body)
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

func TestAnotherLayoutIsSavedButNotMisread(t *testing.T) {
	for body, want := range map[string]string{"App;Clicks\na;1": "semicolons", "Zone,UTC\nApp,Clicks\na,1": "the header is on line 2"} {
		report, _ := orderAppClicks(t, body)
		requireBytes(t, report, body)
		all, err := rows(t.Context(), t, report)
		require.ErrorIs(t, err, dtreport.ErrNotCSV)
		require.ErrorContains(t, err, want)
		assert.Empty(t, all)
	}
}

func TestProgressNamesWhatIsNotAKey(t *testing.T) {
	report, told := orderAppClicks(t, "app,clicks\na,1")
	all, err := rows(t.Context(), t, report)
	require.NoError(t, err)
	assert.Equal(t, []row{{"app": "a", "clicks": "1"}}, all)
	assert.Equal(t, []string{`ordered names are missing from the report's header: ["App" "Clicks"]`, "downloading"}, *told)
}
