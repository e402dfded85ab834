package main

import (
	"cmp"
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
)

const newMonday, newSunday = monday + ",10.5\n", sunday + ",70.5\n"

var bothEnds = content{monday: "10.5", sunday: "70.5"}

// revisedWeek is a report of goodWeek with both ends changed.
var revisedWeek = header + goodWeek.With(bothEnds).CSV()

func TestWhatAReportChanges(t *testing.T) {
	const byCountry = "Date,Country,Revenue (USD)\n"
	weekAndADay := lastOf("1999-12-13", 8)
	between := func(rows string) string { return header + newMonday + rows + "\n" + newSunday }
	for name, tc := range map[string]struct {
		report  string
		changes content
		err     error
	}{
		"revised days":         {header + newMonday + newSunday, bothEnds, nil},
		"a new day":            {header + "1999-12-13,8.25\n", content{"1999-12-13": "8.25"}, nil},
		"other ways to count":  {header + monday + ",-.5\n" + sunday + ",7E2\n" + tuesday + ",0\n", content{monday: "-0.5", sunday: "700", tuesday: "0"}, nil},
		"small and large sums": {header + monday + ",0.49\n" + sunday + ",123456789.000001\n", content{monday: "0.49", sunday: "123456789.000001"}, nil},
		"padded cells":         {header + " " + monday + " , 10.5 \n" + newSunday, bothEnds, nil},
		"another column order": {"Revenue (USD),Date\n10.5," + monday + "\n70.5," + sunday, bothEnds, nil},
		"a header alone":       {header, nil, nil},
		"other spellings":      {"revenue_usd,date\n10.5," + monday + "\n70.5," + sunday, bothEnds, nil},

		// Rows that are skipped.
		"empty cells":              {between("1999-12-08,\n1999-12-13, \n,"), bothEnds, nil},
		"a key again, but empty":   {between(monday + ","), bothEnds, nil},
		"totals":                   {between("Total,14\nTotal,14\nGRAND TOTAL,14\nTotals (7 days),14"), bothEnds, nil},
		"a row of units":           {between("UTC,USD"), bothEnds, nil},
		"the header for each page": {between("Date,Revenue (USD)"), bothEnds, nil},

		// Faults that cost their day.
		"N/A":                 {between("1999-12-08,N/A"), bothEnds, errBadRow},
		"a word for a figure": {between("1999-12-08,NaN\n1999-12-09,Inf"), bothEnds, errBadRow},
		"grouped digits":      {between("1999-12-08,\"1,234.50\"\n1999-12-09,1_000"), bothEnds, errBadRow},
		"not quite numbers":   {between("1999-12-08,0x1p4\n1999-12-09,-\n1999-12-10,1e999\n1999-12-11,1.2.3"), bothEnds, errBadRow},

		// Faults that cost the report.
		"a message":             {"Report is being generated, please try again later", nil, dtreport.ErrNotCSV},
		"a short header alone":  {"Date,Clicks\n", nil, dtreport.ErrNotCSV},
		"a message with a name": {"Invalid splits: Country, Date", nil, dtreport.ErrNotCSV},
		"a ragged row":          {between("ragged"), nil, dtreport.ErrNotCSV},
		"another name for Date": {"day,Revenue (USD)\n" + newMonday, nil, dtreport.ErrNotCSV},
		"another for revenue":   {"Date,usd\n" + newMonday, nil, dtreport.ErrNotCSV},
		"money with no date":    {between(",14"), nil, errBadRow},
		"money with a blank":    {between(" ,14"), nil, errBadRow},
		"money dated N/A":       {between("N/A,14"), nil, errBadRow},
		"money dated by a dash": {between("-,$14"), nil, errBadRow},
		"a label with a digit":  {between("All 7 days,14"), nil, errBadRow},
		"an ambiguous date":     {between("12/08/1999,9"), nil, errBadRow},
		"an impossible date":    {between("1999-12-32,9"), nil, errBadRow},

		"a split that is not in the key": {byCountry + sunday + ",US,9\n" + monday + ",US,900\n" + monday + ",JP,0.25\n", nil, errBadRow},
		"the same, with equal figures":   {byCountry + sunday + ",US,9\n" + sunday + ",JP,9\n" + monday + ",US,9\n", nil, errBadRow},
		"the same, with a bad figure":    {byCountry + sunday + ",US,9\n" + monday + ",US,N/A\n" + monday + ",JP,0.25\n", nil, errBadRow},
	} {
		t.Run(name, func(t *testing.T) {
			dt, client := newDT(t)
			dt.SetReport(tc.report)
			db := withGoodWeek(t)
			for run := 1; run <= 2; run++ {
				err := plain.load(t.Context(), client, db, weekAndADay)
				require.ErrorIs(t, err, cmp.Or(tc.err, errStaleDay)) // each of these reports lacks a stored day
				assert.Equal(t, errors.Is(tc.err, errBadRow), errors.Is(err, errBadRow))
				assert.Equal(t, goodWeek.With(tc.changes), stored(t, plain, db))
				assert.Equal(t, run, dt.Counts().Report)
				assert.Equal(t, run, dt.Counts().Download)
			}
		})
	}
}

// The file is made up, in the shape of a real one.
func TestMediationReportLoadsToTheLastDigit(t *testing.T) {
	const report = `Fyber App ID,App Name,Device OS,Country,Placement Name,Placement Type,Date,Bid Requests,Bid Responses,Impressions,Unique Impressions,Clicks,Rewarded Completions,Revenue (USD)
410001,Otter's Orchard!,android,DE,Level end,Interstitial,1999-12-12,812,640,377,"",9,"",1.2345678901234567
410002,Tile Tower,ios,NA,Footer,Banner,1999-12-06,0,0,0,0,0,0,0.0
410002,Tile Tower,ios,US,Footer,Banner,1999-12-12,31,20,3,2,0,"",0.0021000000000000003
410001,Otter's Orchard!,android,DE,Level end,Interstitial,1999-12-06,5,0,0,"",0,"",""
`
	declared := declare(
		[]column{{"Fyber App ID", "app_id"}, app, {"Device OS", "os"}, country, {"Placement Name", "placement"}, {"Placement Type", "kind"}},
		column{"Bid Requests", "requests"}, column{"Bid Responses", "responses"}, impressions, column{"Unique Impressions", "uniques"},
		column{"Clicks", "clicks"}, column{"Rewarded Completions", "completions"}, usd)
	db := dbtest.NewDatabase(t)
	for range 2 {
		require.NoError(t, loadReport(t, declared, db, report))
		assert.Equal(t, content{
			monday + ",410001,Otter's Orchard!,android,DE,Level end,Interstitial": "5,0,0,NULL,0,NULL,NULL",
			monday + ",410002,Tile Tower,ios,NA,Footer,Banner":                    "0,0,0,0,0,0,0",
			sunday + ",410001,Otter's Orchard!,android,DE,Level end,Interstitial": "812,640,377,NULL,9,NULL,1.2345678901234567",
			sunday + ",410002,Tile Tower,ios,US,Footer,Banner":                    "31,20,3,2,0,NULL,0.0021000000000000003",
		}, stored(t, declared, db))
	}
}

func TestBadFigureKeepsAllOfItsDayAsItWas(t *testing.T) {
	db, before := dbtest.NewDatabase(t), content{monday + ",US,A": "1,10", monday + ",US,B": "2,20", sunday + ",US,A": "3,30"}
	require.NoError(t, loadReport(t, wide, db, wideHeader+before.CSV()))

	err := loadReport(t, wide, db, wideHeader+monday+",US,A,5,50\n"+monday+",US,B,6,N/A\n"+monday+",US,C,7,70\n"+sunday+",US,A,8,80\n")
	require.EqualError(t, err, `1999-12-06 to 1999-12-12: replaced 1 of 7 days, with 1 row; did not replace 1999-12-06; `+
		`1999-12-06 has a bad row: Impressions is "N/A": want a plain number, such as 1234.5; to try again, use -end 1999-12-06 -days 1`)
	assert.Equal(t, before.With(content{sunday + ",US,A": "8,80"}), stored(t, wide, db))
}

func TestKeyIsFoundTwiceHoweverFarApart(t *testing.T) {
	db := dbtest.NewDatabase(t)
	err := loadReport(t, wide, db, wideReport(week, 300, "1")+sunday+",COUNTRY 7,Puzzle game 1,2,3\n")
	require.ErrorContains(t, err, `["1999-12-12" "COUNTRY 7" "Puzzle game 1"] comes twice`)
	assert.Empty(t, stored(t, wide, db))
}

func TestErrorIsShortAndSaysWhatWasWanted(t *testing.T) {
	quarter, long := lastOf(sunday, 90), strings.Repeat("x", 20000)
	good := wideReport(quarter, 200, "1.25")
	for _, tc := range []struct{ report, want string }{
		{strings.ReplaceAll(good, "1999-", "12/01/"), "want a real day as YYYY-MM-DD"},
		{wideReport(quarter, 200, "$1.25"), `1999-09-23 and 80 more; 1999-09-14 has a bad row: Revenue (USD) is "$1.25": want a plain number`},
		{good + strings.TrimPrefix(good, wideHeader), "comes twice"},
		{strings.Replace(good, "App Name", "Game", 1), `lacks the ordered names ["App Name"]`},
		{wideHeader + long + ",US,A,1,1\n", "YYYY-MM-DD"},
		{wideHeader + monday + ",US,A," + long + ",1\n", "plain number"},
		{wideHeader + strings.Repeat(monday+",US,"+long+",1,1\n", 2), "comes twice"},
		{"Date," + long + "\n" + newMonday, "lacks the ordered names"},
	} {
		db := dbtest.NewDatabase(t)
		err := loadReportFor(t, wide, db, quarter, tc.report)
		require.ErrorContains(t, err, tc.want)
		assert.Less(t, len(err.Error()), 700, tc.want)
		assert.Empty(t, stored(t, wide, db))
	}
}

func TestEmptyCellCostsNoOtherFigure(t *testing.T) {
	db, before := dbtest.NewDatabase(t), content{monday + ",US,A": "1,10", monday + ",US,B": "2,20", monday + ",US,C": "3,30"}
	require.NoError(t, loadReport(t, wide, db, wideHeader+before.CSV()))
	require.NoError(t, loadReport(t, wide, db, wideHeader+monday+",US,A,,11\n"+monday+",US,B,2.5,\n"+monday+",US,C,,\n"+monday+",,,4,40\n"))
	assert.Equal(t, content{monday + ",US,A": "NULL,11", monday + ",US,B": "2.5,NULL", monday + ",,": "4,40"}, stored(t, wide, db))
}

func TestSplitsAreStoredToTheLetter(t *testing.T) {
	db, report, want := dbtest.NewDatabase(t), byAppHeader, content{}
	for _, name := range []string{`'); DROP TABLE revenue; --`, `"a", b`, `$1 ? \`, "two\nlines", "007", "7", "7.0", "a", "A", " a", "NULL", "Total", "将棋"} {
		report += monday + `,"` + strings.ReplaceAll(name, `"`, `""`) + `",1` + "\n"
		want[monday+","+name] = "1"
	}
	require.NoError(t, loadReport(t, byApp, db, report))
	assert.Equal(t, want, stored(t, byApp, db))
}
