package dtreport_test

import (
	"context"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestRowsAndOpen(t *testing.T) {
	long := strings.Repeat("x", 1<<20-len("1,\n"))
	for text, want := range map[string][]row{
		"\ufeff\"a\",\"b\"\r\n1,2\r\n":          {{"a": "1", "b": "2"}},
		"\na,b\n\n1,\n\"x,\"\"y\"\"\n\", 4":     {{"a": "1", "b": ""}, {"a": "x,\"y\"\n", "b": " 4"}},
		"a,b\n\ufeff1,\xff\n":                   {{"a": "\ufeff1", "b": "\xff"}},
		"Date,Clicks\n1,2\nDate,Clicks\n":       {{"Date": "1", "Clicks": "2"}, {"Date": "Date", "Clicks": "Clicks"}},
		"Date,Clicks\n":                         nil,
		"a,b\n1," + long + "\n2," + long + "\n": {{"a": "1", "b": long}, {"a": "2", "b": long}},
	} {
		report, err := newWorld(file(text)).client().Resume(signedURL, dtreport.Query{})
		require.NoError(t, err)
		all, err := rows(t.Context(), t, report)
		require.NoError(t, err)
		assert.Equal(t, want, all)
		got, err := read(t.Context(), report)
		require.NoError(t, err)
		assert.Equal(t, text, got)
	}
}

// The file is made up, in the shape of a real one.
func TestRowsOfAMediationReport(t *testing.T) {
	const text = `Fyber App ID,App Name,Device OS,Country,Placement Name,Placement Type,Date,Bid Requests,Bid Responses,Impressions,Unique Impressions,Clicks,Rewarded Completions,Revenue (USD)
410001,Otter's Orchard!,android,DE,Level end,Interstitial,1999-12-03,812,640,377,"",9,"",1.2345678901234567
410002,Tile Tower,ios,NA,Footer,Banner,1999-12-01,0,0,0,0,0,0,0.0
`
	q := query
	q.Splits = []string{"Fyber App ID", "App Name", "Device OS", "Country", "Placement Name", "Placement Type", "Date"}
	q.Metrics = []string{"Bid Requests", "Bid Responses", "Impressions", "Unique Impressions", "Clicks", "Rewarded Completions", "Revenue (USD)"}
	client := dtreport.NewClient(testkit.ConfigFor(newWorld(file(text))), dtreport.Mediation)
	report, err := client.Order(t.Context(), q)
	require.NoError(t, err)

	all, err := rows(t.Context(), t, report)
	require.NoError(t, err)
	assert.Equal(t, []row{{
		"Fyber App ID": "410001", "App Name": "Otter's Orchard!", "Device OS": "android", "Country": "DE",
		"Placement Name": "Level end", "Placement Type": "Interstitial", "Date": "1999-12-03",
		"Bid Requests": "812", "Bid Responses": "640", "Impressions": "377", "Unique Impressions": "",
		"Clicks": "9", "Rewarded Completions": "", "Revenue (USD)": "1.2345678901234567",
	}, {
		"Fyber App ID": "410002", "App Name": "Tile Tower", "Device OS": "ios", "Country": "NA",
		"Placement Name": "Footer", "Placement Type": "Banner", "Date": "1999-12-01",
		"Bid Requests": "0", "Bid Responses": "0", "Impressions": "0", "Unique Impressions": "0",
		"Clicks": "0", "Rewarded Completions": "0", "Revenue (USD)": "0.0",
	}}, all)
}

func TestBadRowIsErrNotCSVAfterTheGoodOnes(t *testing.T) {
	all, err := rows(t.Context(), t, newWorld(file("Date,Clicks\n1,2\n3\n4,5\n")).order(t))
	require.ErrorIs(t, err, dtreport.ErrNotCSV)
	require.ErrorContains(t, err, "line 3")
	assert.Equal(t, []row{{"Date": "1", "Clicks": "2"}}, all)
}

func TestNameWithAnEscapedQuoteNeedsOpen(t *testing.T) {
	const text = "Date,App Name,Clicks\n" + `1999-12-01,"a\"b",7` + "\n"
	report := newWorld(file(text)).order(t)
	_, err := rows(t.Context(), t, report)
	require.ErrorIs(t, err, dtreport.ErrNotCSV)
	require.ErrorContains(t, err, "line 2")
	requireBytes(t, report, text)
}

// brokenAt returns the ways for a download of text to fail for good after n bytes, by
// the error that each should give.
func brokenAt(text string, n int) map[error]testkit.RoundTripFunc {
	untagged := testkit.WithField(testkit.Served(text), "ETag", "")
	return map[error]testkit.RoundTripFunc{
		errBroke:                 testkit.Ending(untagged, n, errBroke),
		context.DeadlineExceeded: testkit.Stalling(untagged, n),
	}
}

// rowsWithinASecond reads a report in simulated time.
func rowsWithinASecond(t *testing.T, host testkit.RoundTripFunc) (all []row, err error) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		all, err = rows(ctx, t, newWorld(host).order(t))
	})
	return all, err
}

func TestRowThatIsCutAtAnyByteGivesTheDownloadsError(t *testing.T) {
	for _, line := range []string{`"a","1.50"` + "\r\n", `"a ""b""` + "\r\n" + `c",""` + "\r\n", "é,1.50\r\n", "\r\n" + `a,"1"` + "\n"} {
		for n := range len(line) {
			for want, host := range brokenAt(bigCSV+line+line, len(bigCSV)+n) {
				all, err := rowsWithinASecond(t, host)
				require.ErrorIs(t, err, want, "%q", line[:n])
				require.NotErrorIs(t, err, dtreport.ErrNotCSV, "%q", line[:n])
				require.Len(t, all, 5000, "%q", line[:n])
			}
		}
	}
}

func TestMalformedRowSaysSoThoughACutFollows(t *testing.T) {
	for _, line := range []string{`"a"b,1` + "\r\n", `a"b,1` + "\n", "ragged\n"} {
		for _, more := range []int{0, 3} {
			for _, host := range brokenAt(bigCSV+line+"a,1.50\n", len(bigCSV+line)+more) {
				_, err := rowsWithinASecond(t, host)
				require.ErrorIs(t, err, dtreport.ErrNotCSV, "%q", line)
				require.ErrorContains(t, err, "line 5002")
			}
		}
	}
}

func TestFileThatEndsAfterAQuoteAndACRIsWhole(t *testing.T) {
	all, err := rows(t.Context(), t, newWorld(file("Date,Clicks\r\n"+`"a","1.50"`+"\r")).order(t))
	require.NoError(t, err)
	assert.Equal(t, []row{{"Date": "a", "Clicks": "1.50"}}, all)
}

func TestRowsStopsReadingAndCloses(t *testing.T) {
	for _, text := range []string{"Date,Clicks\n" + strings.Repeat("a,b\n", 1<<20), "Date,Clicks\n\"" + strings.Repeat("a,b\n", 1<<20), strings.Repeat("<html>", 1<<20)} {
		unread := strings.NewReader(text)
		body := &testkit.WatchedBody{Reader: unread}
		report := newWorld(func(*http.Request) (*http.Response, error) { return &http.Response{StatusCode: 200, Body: body}, nil }).order(t)
		for row, err := range report.Rows(t.Context()) {
			assert.NotEqual(t, row == nil, err == nil, "a row or an error")
			break
		}
		assert.EqualValues(t, 1, body.Closed.Load())
		assert.Greater(t, unread.Len(), len(text)/2)
	}
}
