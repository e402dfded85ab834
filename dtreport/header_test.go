package dtreport_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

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
	for body, want := range map[string]string{
		"App;Clicks\na;1":                        `separated by semicolons (";")`,
		"App;Clicks":                             "semicolons",
		"\"App\";\"Clicks\"\r\n\"a, b\";1,5\r\n": "semicolons",
		"App;Revenue, net\na;1,5\n":              "semicolons",
		"game;taps\na;1\n":                       "semicolons",
		"App\tClicks\na\t1\n":                    `tabs ("\t")`,
		"App|Clicks\na|1\n":                      `vertical bars ("|")`,
		"Weekly\nApp;Clicks\na;1\n":              "semicolons",

		"Zone,UTC\nApp,Clicks\na,1":                             "the header is on line 2",
		"Zone,UTC\nApp,Clicks":                                  "line 2",
		"Zone,UTC\nApp,Taps\na,1":                               "line 2",
		"Zone,UTC\napp_,clicks_\na,1":                           "line 2",
		"Rows,1\nApp,Taps\na,1":                                 "line 2",
		"Zone,UTC,\n,App,Clicks\n0,a,1":                         "line 2",
		"sep=,\r\nApp,Clicks\r\na,1\r\n":                        "line 2",
		"App,all\nRows,1\nApp,Clicks\na,1":                      "line 3",
		"\ufeff\n\"Weekly\nreport\",\n\n clicks ,APP\n1,a":      "line 5",
		strings.Repeat("Note,none\n", 5000) + "App,Clicks\na,1": "line 5001",
	} {
		report, _ := orderAppClicks(t, body)
		requireBytes(t, report, body)
		all, err := rows(t.Context(), t, report)
		require.ErrorIs(t, err, dtreport.ErrNotCSV, "%.60q", body)
		require.ErrorContains(t, err, want)
		assert.Empty(t, all)
	}
}

func TestATableIsNeverRefusedForItsNames(t *testing.T) {
	const both = `["App" "Clicks"]`
	for _, tc := range []struct {
		body    string
		rows    []row
		missing string
	}{
		{"App,Clicks", nil, ""},
		{"App,Clicks\n", nil, ""},
		{"App,Taps\n", nil, `["Clicks"]`},
		{" app,CLICKS \n", nil, both},
		{"app,clicks\na,1", []row{{"app": "a", "clicks": "1"}}, both},
		{"App,Clicks \na,1", []row{{"App": "a", "Clicks ": "1"}}, `["Clicks"]`},
		{"\ufeff\"App\",\"Clicks\"\r\na,1", []row{{"App": "a", "Clicks": "1"}}, ""},
		{"Clicks,More,App\n,,a;b\n", []row{{"App": "a;b", "Clicks": "", "More": ""}}, ""},
		{"App,Taps\na,1", []row{{"App": "a", "Taps": "1"}}, `["Clicks"]`},
		{"game,taps\na,1", []row{{"game": "a", "taps": "1"}}, both},
		{"taps\r\n12\r\n", []row{{"taps": "12"}}, both},

		// Cells that only look like a header, or like columns.
		{"taps\n1\na;b\n", []row{{"taps": "1"}, {"taps": "a;b"}}, both},
		{"game,a;b\nx,1\n", []row{{"game": "x", "a;b": "1"}}, both},
		{"game,taps\nClicks,1\n", []row{{"game": "Clicks", "taps": "1"}}, both},
		{"game,taps\nx;App;Clicks;y,1\n", []row{{"game": "x;App;Clicks;y", "taps": "1"}}, both},
		{"game,taps\n\"x\nApp,Clicks\ny\",1\n", []row{{"game": "x\nApp,Clicks\ny", "taps": "1"}}, both},
	} {
		report, told := orderAppClicks(t, tc.body)
		all, err := rows(t.Context(), t, report)
		require.NoError(t, err, "%q", tc.body)
		assert.Equal(t, tc.rows, all)

		want := []string{"downloading"}
		if tc.missing != "" {
			want = []string{"ordered names are missing from the report's header: " + tc.missing, "downloading"}
		}
		assert.Equal(t, want, *told, "%q", tc.body)
		requireBytes(t, report, tc.body)
	}
}

func TestFiguresInAnySpelling(t *testing.T) {
	for _, cell := range []string{"0", "-3.5", ".5", "1e-05", `"1,234.50"`, "1\u00a0234", "1'234", "$4.10", "4.10 €", "12%", "(7)", " 8 "} {
		body := "game,taps\na," + cell + "\n"
		report, _ := orderAppClicks(t, body)
		requireBytes(t, report, body)
	}
}

// The search sees 64 KiB, which may end just after "App" in "Apple,1".
func TestARowThatTheSearchCutsShortIsNotAHeader(t *testing.T) {
	for padding := range len("Apple,1\n") {
		report, _ := orderAppClicks(t, fmt.Sprintf("game,taps%*s\n", padding, "")+strings.Repeat("Apple,1\n", 9000))
		all, err := rows(t.Context(), t, report)
		require.NoError(t, err)
		assert.Len(t, all, 9000)
	}
}

// rowsOf resumes a report of the given names, whose file is body.
func rowsOf(t *testing.T, body string, names ...string) ([]row, error) {
	t.Helper()
	report, err := newWorld(file(body)).client().Resume(signedURL, dtreport.Query{Metrics: names})
	require.NoError(t, err)
	return rows(t.Context(), t, report)
}

func TestNamesInAnySpelling(t *testing.T) {
	for _, columns := range [][2]string{{"app_name", "offer_clicks"}, {"appName", "offerClicks"}, {"APP-NAME", "x"}, {"x", "[Offer\u00a0Clicks]"}} {
		header := columns[0] + "," + columns[1] + "\n"
		for body, want := range map[string][]row{header: nil, header + "Chess,\n": {{columns[0]: "Chess", columns[1]: ""}}} {
			all, err := rowsOf(t, body, "App Name", "Offer Clicks")
			require.NoError(t, err, body)
			assert.Equal(t, want, all)
		}
	}
}

func TestWhatIsNotASpellingOfAName(t *testing.T) {
	for name, message := range map[string]string{"D7 ROAS": "D30 ROAS,x", "%": "Sorry,,-", "Date": "Date: 2026-12-20", "日付": "エラー,失敗"} {
		_, err := rowsOf(t, message, name)
		require.ErrorIs(t, err, dtreport.ErrNotCSV, message)
	}
}

func TestARowOfDataIsNeverTheHeader(t *testing.T) {
	const header, figures = "Campaign,Cost,Downloads\n", "Brand,1.5,3\n"
	bodies := []string{figures + "Installs,none,N/A\n", "Installs,,\n"}
	for _, line := range []string{
		"Installs,,\n", "installs,-,?\n", "Installs,N/A,N/A\n", "2024-01-01,Installs,N/A\n", "Installs,Total Spend,\n",
		"US | Installs | iOS,,\n", "US;Installs;iOS,N/A,N/A\n", "Campaign Name|Total Spend|Installs|US,,\n",
	} {
		bodies = append(bodies, figures+line, line+figures)
	}
	for _, body := range bodies {
		var want []row
		for line := range strings.Lines(body) {
			cells := strings.Split(strings.TrimSpace(line), ",")
			want = append(want, row{"Campaign": cells[0], "Cost": cells[1], "Downloads": cells[2]})
		}
		all, err := rowsOf(t, header+body, "Campaign Name", "Total Spend", "Installs")
		require.NoError(t, err, body)
		assert.Equal(t, want, all)
	}

	all, err := rowsOf(t, header+figures+"Installs,,\n", "Installs") // all of the names, but not of several
	require.NoError(t, err)
	assert.Len(t, all, 2)
}

func TestOneOrderedColumnMayHoldAnyFigure(t *testing.T) {
	all, err := rowsOf(t, "cost\n(403)\n", "Spend")
	require.NoError(t, err)
	assert.Equal(t, []row{{"cost": "(403)"}}, all)
}
