package table_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport/internal/table"
)

func TestAnotherLayoutIsATableButIsNotMisread(t *testing.T) {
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
		all, err := rowsOf(t, body, "App", "Clicks")
		require.ErrorIs(t, err, table.ErrNotCSV, "%.60q", body)
		require.ErrorContains(t, err, want)
		assert.Empty(t, all)
	}
}

func TestATableIsNeverRefusedForItsNames(t *testing.T) {
	both, clicks := []string{"App", "Clicks"}, []string{"Clicks"}
	for _, tc := range []struct {
		body    string
		rows    []row
		missing []string
	}{
		{"App,Clicks", nil, nil},
		{"App,Clicks\n", nil, nil},
		{"App,Taps\n", nil, clicks},
		{" app,CLICKS \n", nil, both},
		{"app,clicks\na,1", []row{{"app": "a", "clicks": "1"}}, both},
		{"App,Clicks \n", nil, clicks},
		{"\ufeff\"App\",\"Clicks\"\r\na,1", []row{{"App": "a", "Clicks": "1"}}, nil},
		{"Clicks,More,App\n,,a;b\n", []row{{"App": "a;b", "Clicks": "", "More": ""}}, nil},
		{"App,Taps\na,1", []row{{"App": "a", "Taps": "1"}}, clicks},
		{"game,taps\na,1", []row{{"game": "a", "taps": "1"}}, both},
		{"taps\r\n12\r\n", []row{{"taps": "12"}}, both},

		// Cells that only look like a header, or like columns.
		{"taps\n1\na;b\n", []row{{"taps": "1"}, {"taps": "a;b"}}, both},
		{"game,a;b\nx,1\n", []row{{"game": "x", "a;b": "1"}}, both},
		{"game,taps\nClicks,1\n", []row{{"game": "Clicks", "taps": "1"}}, both},
		{"game,taps\nx;App;Clicks;y,1\n", []row{{"game": "x;App;Clicks;y", "taps": "1"}}, both},
		{"game,taps\n\"x\nApp,Clicks\ny\",1\n", []row{{"game": "x\nApp,Clicks\ny", "taps": "1"}}, both},
	} {
		all, err := rowsOf(t, tc.body, "App", "Clicks")
		require.NoError(t, err, "%q", tc.body)
		assert.Equal(t, tc.rows, all)
		assert.ElementsMatch(t, tc.missing, examine(tc.body, "App", "Clicks").Missing, "%q", tc.body)
	}
}

func TestFiguresInAnySpelling(t *testing.T) {
	for _, cell := range []string{"0", "-3.5", ".5", "1e-05", `"1,234.50"`, "1\u00a0234", "1'234", "$4.10", "4.10 €", "12%", "(7)", " 8 "} {
		assert.Equal(t, table.Table, examine("game,taps\na,"+cell+"\n", "App", "Clicks").Kind, cell)
	}
}

// The search sees 64 KiB, which may end just after "App" in "Apple,1".
func TestARowThatTheSearchCutsShortIsNotAHeader(t *testing.T) {
	for padding := range len("Apple,1\n") {
		all, err := rowsOf(t, fmt.Sprintf("game,taps%*s\n", padding, "")+strings.Repeat("Apple,1\n", 9000), "App", "Clicks")
		require.NoError(t, err)
		assert.Len(t, all, 9000)
	}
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
		assert.Equal(t, table.Message, examine(message, name).Kind, message)
	}
}

func TestARowOfDataIsNeverTheHeader(t *testing.T) {
	const header, figures = "Campaign,Cost,Downloads\n", "Brand,1.5,3\n"
	bodies := []string{figures + "Installs,none,N/A\n", figures + "Other,,\nInstalls,none,N/A\n", "Installs,,\n"}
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

func TestACodeIsNotARowOfFigures(t *testing.T) {
	for _, message := range []string{"Access denied\n(403)\n", "Request blocked\n#8841207", "Denied, sorry\n10.0.0.1\n"} {
		assert.Equal(t, table.Message, examine(message, "App", "Clicks").Kind, message)
	}
}

func TestAListOfNamesIsNotAHeader(t *testing.T) {
	for _, item := range []string{"%s", "- %s", "  * %s", "\t%s", `"%s"`, "[%s]", "%s:", "%s;"} {
		for _, first := range []string{"Query failed:", "Sorry, these are unknown"} {
			for _, end := range []string{"\n", "\r\n", "\n\n"} {
				message := first + end + fmt.Sprintf(item, "Date") + end + fmt.Sprintf(item, "Country")
				assert.Equal(t, table.Message, examine(message, "Date", "Country", "Clicks").Kind, "%q", message)
			}
		}
	}
}

func TestANameOnALaterLineCountsWhereItCouldBeInATable(t *testing.T) {
	assert.Equal(t, table.Table, examine("Weekly\nClicks\n", "Clicks").Kind, "only one column was ordered")
	assert.Equal(t, table.Table, examine("game,taps\nClicks,\n", "App", "Clicks").Kind, "the line has columns")
	assert.Equal(t, table.Table, examine("Clicks\n", "App", "Clicks").Kind, "it is the first line")
}

// The bare number makes this pass for a table, but its lines must not pass for rows.
func TestAListOfNamesAboveABareNumberIsNotRead(t *testing.T) {
	all, err := rowsOf(t, "Error: unknown metric\nClicks\n400\n", "App", "Clicks")
	require.ErrorIs(t, err, table.ErrNotCSV)
	assert.Empty(t, all)
}

func TestOneOrderedColumnMayHoldAnyFigure(t *testing.T) {
	all, err := rowsOf(t, "cost\n(403)\n", "Spend")
	require.NoError(t, err)
	assert.Equal(t, []row{{"cost": "(403)"}}, all)
}
