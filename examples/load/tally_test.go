package main

import (
	"context"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// lastTold loads one report into the wide table, and returns the last line of its progress.
func lastTold(t *testing.T, db database, ordered period, report string) (line string, err error) {
	t.Helper()
	dt := inMemory(testkit.Answer(200, report))
	dt.client.Progress = func(message string) { line = message }
	err = wide.load(t.Context(), dt.client, db, ordered)
	return line, err
}

// breakOn makes the writing of a day meet a lasting fault that is not its rows'.
func breakOn(t *testing.T, db database, date string) {
	t.Helper()
	onThatDay := "CREATE TRIGGER broken BEFORE INSERT ON revenue FOR EACH ROW WHEN (NEW.day = '" + date + "') "
	if dbtest.OnPostgres() {
		dbtest.Execute(t, db, "CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$", onThatDay+"EXECUTE FUNCTION fail()")
	} else {
		dbtest.Execute(t, db, onThatDay+"BEGIN SELECT json('not JSON'); END")
	}
}

// notANumber returns what an error says of a day whose revenue is N/A.
func notANumber(date string) string {
	return "; did not replace " + date + "; " + date + ` has a bad row: Revenue (USD) is "N/A": want a plain number, such as 1234.5` +
		"; to try again, use -end " + date + " -days 1"
}

func TestProgressSaysWhatAReportReplaced(t *testing.T) {
	const nothing = "replaced 0 of 7 days, with 0 rows"
	weekend := wideReport(lastOf(sunday, 2), 3, "1")
	for name, tc := range map[string]struct {
		ordered period
		report  string
		want    string
		fails   bool
	}{
		"a full report":     {week, wideReport(week, 200, "1"), "replaced 7 of 7 days, with 1400 rows", false},
		"one row":           {lastOf(monday, 1), wideHeader + monday + ",US,A,1,1\n", "replaced 1 of 1 day, with 1 row", false},
		"a header alone":    {week, wideHeader, nothing, false},
		"blank figures":     {week, wideHeader + monday + ",US,A,,\n" + sunday + ",US,A,,\n", nothing, false},
		"skipped rows":      {week, weekend + sunday + ",US,A,,\nTotal,,,6,6\n", "replaced 2 of 7 days, with 6 rows", false},
		"a bad figure":      {week, weekend + sunday + ",US,A,N/A,1\n", "replaced 1 of 7 days, with 3 rows" + notANumber(sunday), true},
		"a day not ordered": {week, weekend + "1999-12-13,US,A,1,1\n", "replaced 2 of 7 days, with 6 rows" + leftOut("1999-12-13"), true},
		"a bad date":        {week, weekend + "1999-12-32,US,A,1,1\n", nothing, true},
	} {
		t.Run(name, func(t *testing.T) {
			line, err := lastTold(t, dbtest.NewDatabase(t), tc.ordered, tc.report)
			assert.Equal(t, tc.want, line)
			assert.Equal(t, tc.fails, err != nil, err)
		})
	}
}

func TestDayThatNeitherTheReportNorTheTableHasIsNotNamed(t *testing.T) {
	line, err := lastTold(t, dbtest.NewDatabase(t), week, wideReport(lastOf(sunday, 6), 1, "1")+sunday+",US,A,N/A,1\n")
	want := "replaced 5 of 7 days, with 5 rows" + notANumber(sunday) // and nothing of Monday
	assert.Equal(t, want, line)
	require.EqualError(t, err, monday+" to "+sunday+": "+want)
}

func TestProgressCountsOnlyWhatTheDatabaseTook(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := dbtest.NewDatabase(t)
		dbtest.Execute(t, db, "CREATE TABLE revenue (day DATE CHECK (day <> '"+tuesday+"'), country TEXT, app TEXT, usd NUMERIC, impressions NUMERIC)")
		breakOn(t, db, sunday)

		line, err := lastTold(t, db, week, wideReport(week, 3, "1"))
		require.ErrorContains(t, err, "writing stopped at "+sunday)
		assert.Regexp(t, "^replaced 5 of 7 days, with 15 rows; did not replace "+tuesday+"; "+tuesday+" has a bad row: .*constraint", line)
		require.ErrorContains(t, err, ": "+line+"; writing stopped at ")
		assert.Len(t, stored(t, wide, db), 15)
	})
}

// A run that is stopped during a later report never returns its error.
func TestProgressTellsOfEachFaultBeforeABackfillGoesOn(t *testing.T) {
	all := lastOf("1999-12-31", 200)
	newest, _ := all.cut(daysInAnOrder)
	full := each(newest, "1.5")
	const nothing = "replaced 0 of 90 days, with 0 rows"
	for name, tc := range map[string]struct {
		report string
		want   []string
	}{
		"no fault":     {full.CSV(), []string{"replaced 90 of 90 days, with 90 rows"}},
		"a bad figure": {full.With(content{monday: "N/A"}).CSV(), []string{"replaced 89 of 90 days, with 89 rows" + notANumber(monday)}},
		"a stray row":  {full.CSV() + "2000-01-01,1\n", []string{"replaced 90 of 90 days, with 90 rows" + leftOut("2000-01-01")}},
		"both": {
			full.With(content{monday: "N/A", "1999-10-02": "1"}).CSV(),
			[]string{"replaced 89 of 90 days, with 89 rows" + notANumber(monday) + leftOut("1999-10-02")},
		},
		"a bad date": {
			full.CSV() + "1999-12-32,1\n",
			[]string{`nothing was written: bad row: Date is "1999-12-32": want a real day as YYYY-MM-DD`, nothing},
		},
		"a key that comes twice": {
			full.CSV() + monday + ",1\n",
			[]string{`nothing was written: bad row: ["1999-12-06"] comes twice: want one row for each day and its splits`, nothing},
		},
	} {
		t.Run(name, func(t *testing.T) {
			dt := inMemory(testkit.Answer(200, header+tc.report), testkit.Answer(200, header))
			var told []string
			dt.client.Progress = func(message string) {
				if len(dt.ordered) == 1 && message != "downloading" && !strings.HasPrefix(message, "ordering ") {
					told = append(told, message)
				}
			}

			err := plain.load(t.Context(), dt.client, dbtest.NewDatabase(t), all)
			assert.Equal(t, tc.want, told)
			assert.Len(t, dt.ordered, 3)
			if name != "no fault" {
				require.ErrorContains(t, err, "1999-10-03 to 1999-12-31: "+tc.want[0], "the error has the same words")
			}
		})
	}
}

func TestFaultAfterBadRowsNamesThemAndStillStopsABackfill(t *testing.T) {
	newest, _ := year.cut(daysInAnOrder)
	for name, tc := range map[string]struct {
		changes  content
		replaced string
		left     string
	}{
		"no bad row":    {nil, "88", "; writing"},
		"a bad figure":  {content{"1999-12-26": "N/A"}, "87", `; did not replace 1999-12-26; 1999-12-26 has a bad row: Revenue (USD) is "N/A"`},
		"a refused row": {content{"1999-12-26": "-1"}, "87", "; did not replace 1999-12-26; 1999-12-26 has a bad row: "},
		"a stray row":   {content{"1999-10-02": "1"}, "88", leftOut("1999-10-02")},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				db := dbtest.NewDatabase(t)
				dbtest.Execute(t, db, "CREATE TABLE revenue (day DATE, usd NUMERIC CHECK (usd >= 0))")
				breakOn(t, db, "1999-12-30")
				dt := inMemory(testkit.Answer(200, header+each(newest, "1.5").With(tc.changes).CSV()))

				err := plain.load(t.Context(), dt.client, db, year)
				require.ErrorContains(t, err, "1999-10-03 to 1999-12-31: replaced "+tc.replaced+" of 90 days, with "+tc.replaced+" rows"+tc.left)
				require.ErrorContains(t, err, "; writing stopped at 1999-12-30: ")
				require.ErrorContains(t, err, "\nto try again from there, use -end 1999-12-31 -days 365;")
				assert.Len(t, dt.ordered, 1)
				assert.Equal(t, content{"days": tc.replaced}, dbtest.Selected(t, db, "SELECT 'days', count(*) FROM revenue"))
			})
		})
	}
}

// The page tells a serverless job to call again on this error.
func TestDeadlineAfterABadRowStillMatches(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db, dt := withGoodWeek(t), inMemory(testkit.Answer(200, header+newMonday+tuesday+",N/A\n"+newSunday))
		breakOn(t, db, sunday)
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()

		err := laterCallFor(ctx, dt, db, plain.planOf(week))
		require.ErrorIs(t, err, context.DeadlineExceeded)
		require.NotErrorIs(t, err, errBadRow)
		require.ErrorContains(t, err, "replaced 1 of 7 days, with 1 row; did not replace "+tuesday+";")
	})
}

func TestFailedBackfillAddsUpItsReports(t *testing.T) {
	first, rest := year.cut(daysInAnOrder)
	second, _ := rest.cut(daysInAnOrder)
	full := func(p period) string { return header + each(p, "1.5").CSV() }
	for name, tc := range map[string]struct {
		ordered period
		reports []string
		want    string // the line after the failure's
	}{
		"stopped by a later report": {year, []string{full(first), full(second), "Blocked"}, "in all, replaced 180 of 365 days, with 180 rows"},
		"a gap and a stray row":     {lastOf(first.end(), 91), []string{full(first) + "2000-01-01,1\n", header}, "in all, replaced 90 of 91 days, with 90 rows"},
		"nothing loaded":            {lastOf(first.end(), 91), []string{header, "Blocked"}, "to try again from there, use -end 1999-10-02 -days 1"},
		"a single report":           {first, []string{full(first) + "2000-01-01,1\n"}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			var files []testkit.RoundTripFunc
			for _, report := range tc.reports {
				files = append(files, testkit.Answer(200, report))
			}
			err := plain.load(t.Context(), inMemory(files...).client, dbtest.NewDatabase(t), tc.ordered)
			require.Error(t, err)
			assert.Equal(t, tc.want, strings.Split(err.Error()+"\n", "\n")[1])
		})
	}
}
