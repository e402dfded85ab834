package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These ask what becomes of days that a report lacks, or that no run has ordered.

// kept returns what an error says of up to ten stored days that the report lacks.
func kept(t *testing.T, db database, dates ...string) string {
	t.Helper()
	name := `"revenue"`
	if dbtest.OnPostgres() {
		require.NoError(t, db.QueryRowContext(t.Context(), "SELECT concat(current_schema, '.', $1::text)", name).Scan(&name))
	}
	return "; kept the table's rows for " + strings.Join(dates, ", ") + ", for which the report has no rows; to accept their loss, run DELETE FROM " +
		name + " WHERE day IN ('" + strings.Join(dates, "', '") + "')"
}

func TestStoredDayThatTheReportLacksFailsTheRunUntilItsLossIsAccepted(t *testing.T) {
	db, all := withGoodWeek(t), lastOf(sunday, 100)
	history := each(all, "9").With(content{sunday: ""}) // a row with no figure
	delete(history, tuesday)
	delete(history, "1999-10-10") // which the table lacks too

	err := plain.load(t.Context(), withHistory(history).client, db, all)
	require.EqualError(t, err, "1999-09-14 to 1999-12-12: replaced 87 of 90 days, with 87 rows"+kept(t, db, tuesday, sunday)+"\nin all, replaced 97 of 100 days, with 97 rows")
	assert.Equal(t, history.With(content{tuesday: goodWeek[tuesday], sunday: goodWeek[sunday]}), stored(t, plain, db))

	_, cure, _ := strings.Cut(strings.Split(err.Error(), "\n")[0], "their loss, run ")
	dbtest.Execute(t, db, cure)
	require.NoError(t, plain.load(t.Context(), withHistory(history).client, db, all))
}

// endingOn returns a database whose only row is of a day.
func endingOn(t *testing.T, f feed, date string) database {
	t.Helper()
	db := dbtest.NewDatabase(t)
	require.NoError(t, loadReportFor(t, f, db, lastOf(date, 1), header+date+",1\n"))
	return db
}

func TestDailyRunMakesUpForMissedOnes(t *testing.T) {
	const end = "2025-12-31"
	history := each(lastOf(end, 400), "2")
	for _, tc := range []struct {
		newest     string
		days       int // as given
		start, gap string
	}{
		{"2026-01-20", 0, "2025-12-25", ""},
		{"2025-12-31", 0, "2025-12-25", ""},
		{"2025-12-30", 0, "2025-12-25", ""},
		{"2025-12-29", 0, "2025-12-24", ""},
		{"2025-12-20", 0, "2025-12-15", ""},
		{"2025-10-08", 0, "2025-10-03", ""},
		{"2025-10-07", 0, "2025-10-03", ""},
		{"2025-10-02", 0, "2025-10-03", ""},
		{"2025-10-01", 0, "2025-10-03", "-end 2025-10-02 -days 1"},
		{"2025-03-27", 0, "2025-10-03", "-end 2025-10-02 -days 189"},
		{"2025-03-27", 7, "2025-12-25", ""},
	} {
		db, dt := holding(t, each(lastOf(tc.newest, 100), "1")), withHistory(history)
		dbtest.Execute(t, db, "INSERT INTO revenue VALUES ('2999-01-01', 1)")
		err := plain.load(t.Context(), dt.client, db, lastOf(end, tc.days))
		assert.Equal(t, []string{tc.start + " to " + end}, dt.ordered, tc.newest)
		assert.Equal(t, "2", stored(t, plain, db)[tc.start])
		if tc.gap == "" {
			require.NoError(t, err, tc.newest)
		} else {
			require.Error(t, err)
			assert.True(t, strings.HasSuffix(err.Error(), "to fill that gap, use "+tc.gap), err)
		}
	}
}

func TestGapIsToldOnceRowsHideIt(t *testing.T) {
	db, daily := endingOn(t, plain, "1999-01-01"), lastOf(sunday, 0)
	require.NoError(t, loadReportFor(t, plain, db, daily, header))

	err := loadReportFor(t, plain, db, daily, header+newMonday+tuesday+",N/A\n")
	require.ErrorContains(t, err, "did not replace "+tuesday)
	require.ErrorContains(t, err, "the table has no rows from 1999-01-02 to 1999-09-13")
}

func TestPerformanceLoadsNinetyDaysUnlessTold(t *testing.T) {
	late := changed(plain, func(f *feed) { f.api, f.source = dtreport.OfferWall, "Performance" })
	db, dt := endingOn(t, late, "1999-12-11"), inMemory(testkit.Answer(200, header+"1999-12-11,5\n"))
	require.NoError(t, late.load(t.Context(), dt.client, db, lastOf(sunday, 0)))
	require.NoError(t, late.load(t.Context(), dt.client, db, lastOf(sunday, 2)))
	assert.Equal(t, []string{"1999-09-14 to " + sunday, "1999-12-11 to " + sunday}, dt.ordered)
}
