package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These serve reports whose rows spill over the edge of their order.

// leftOut returns what an error says of rows for days that were not ordered.
func leftOut(dates ...string) string {
	return "; left out this report's rows for " + strings.Join(dates, ", ") + ", since it may have only a part of a day that was not ordered"
}

func TestDayThatWasNotOrderedStaysAsItWas(t *testing.T) {
	for name, tc := range map[string]struct {
		ordered period
		strays  []string
	}{
		"the day before":       {week, []string{"1999-12-05"}},
		"the day after":        {week, []string{"1999-12-13"}},
		"around a single day":  {lastOf(tuesday, 1), []string{monday, "1999-12-08"}},
		"over a month's ends":  {lastOf("1999-11-30", 30), []string{"1999-10-31", "1999-12-01"}},
		"before a new year":    {lastOf("2000-01-07", 7), []string{"1999-12-31"}},
		"after the year's end": {lastOf("1999-12-31", 7), []string{"2000-01-01"}},
	} {
		t.Run(name, func(t *testing.T) {
			db, history := dbtest.NewDatabase(t), lastOf("2000-01-10", 80)
			require.NoError(t, loadReportFor(t, wide, db, history, wideReport(history, 10, "5")))
			report, want := wideReport(tc.ordered, 3, "1"), each(history, "10,50").With(each(tc.ordered, "3,3"))
			for _, date := range tc.strays {
				report += date + ",US,A,0.01,1\n"
			}

			err := loadReportFor(t, wide, db, tc.ordered, report)
			assert.Equal(t, want, dbtest.Selected(t, db, "SELECT CAST(day AS TEXT), count(*), sum(usd) FROM revenue GROUP BY day"))
			replaced := fmt.Sprintf("replaced %d of %s, with %d rows", tc.ordered.days, counted(tc.ordered.days, "day"), 3*tc.ordered.days)
			require.EqualError(t, err, tc.ordered.start()+" to "+tc.ordered.end()+": "+replaced+leftOut(tc.strays...))
		})
	}
}

// A part of a day would pass for the whole, and would move max(day).
func TestDayThatWasNotOrderedIsNotAddedEither(t *testing.T) {
	db := withGoodWeek(t)
	require.ErrorContains(t, loadReport(t, plain, db, header+"1999-12-13,0.01\n"), "replaced 0 of 7 days, with 0 rows"+leftOut("1999-12-13"))
	assert.Equal(t, goodWeek, stored(t, plain, db))
}

func TestSkippedRowOfAnotherDayIsNoError(t *testing.T) {
	db := withGoodWeek(t)
	require.NoError(t, loadReportFor(t, plain, db, lastOf(tuesday, 1), header+monday+",\n"+tuesday+",9.5\n"+sunday+", \nTotal,9.5\n"))
	assert.Equal(t, goodWeek.With(content{tuesday: "9.5"}), stored(t, plain, db))
}

func TestBadDaysAndUnorderedDaysAreNamedApart(t *testing.T) {
	db := withGoodWeek(t)
	err := loadReport(t, plain, db, header+newMonday+tuesday+",N/A\n"+newSunday+"1999-12-05,N/A\n1999-12-13,1\n")
	require.EqualError(t, err, `1999-12-06 to 1999-12-12: replaced 2 of 7 days, with 2 rows; did not replace 1999-12-07; 1999-12-07 has a bad row: `+
		`Revenue (USD) is "N/A": want a plain number, such as 1234.5; to try again, use -end 1999-12-07 -days 1`+leftOut("1999-12-05", "1999-12-13")+
		kept(t, db, "1999-12-08", "1999-12-09", "1999-12-10", "1999-12-11"))
	assert.Equal(t, goodWeek.With(bothEnds), stored(t, plain, db))
}

// The older report's stray row is of a day that the newer report has just loaded.
func TestBackfillGoesOnPastADayThatWasNotOrdered(t *testing.T) {
	db, all := dbtest.NewDatabase(t), lastOf("1999-12-31", 100)
	newer, older := all.cut(daysInAnOrder)
	dt := inMemory(
		testkit.Answer(200, header+each(newer, "1.5").CSV()+older.end()+",0.01\n"),
		testkit.Answer(200, header+each(older, "1.5").CSV()+newer.start()+",0.01\n"))

	err := plain.load(t.Context(), dt.client, db, all)
	assert.Equal(t, each(all, "1.5"), stored(t, plain, db))
	require.EqualError(t, err, "1999-10-03 to 1999-12-31: replaced 90 of 90 days, with 90 rows"+leftOut("1999-10-02")+"\n"+
		"1999-09-23 to 1999-10-02: replaced 10 of 10 days, with 10 rows"+leftOut("1999-10-03")+"\n"+
		"in all, replaced 100 of 100 days, with 100 rows")
}
