package main

import (
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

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
		"a bad figure":      {week, weekend + sunday + ",US,A,N/A,1\n", "replaced 1 of 7 days, with 3 rows", true},
		"a day not ordered": {week, weekend + "1999-12-13,US,A,1,1\n", "replaced 2 of 7 days, with 6 rows", true},
		"a bad date":        {week, weekend + "1999-12-32,US,A,1,1\n", nothing, true},
	} {
		t.Run(name, func(t *testing.T) {
			line, err := lastTold(t, newDatabase(t), tc.ordered, tc.report)
			assert.Equal(t, tc.want, line)
			assert.Equal(t, tc.fails, err != nil, err)
		})
	}
}

func TestProgressCountsOnlyWhatTheDatabaseTook(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := newDatabase(t)
		execute(t, db, "CREATE TABLE revenue (day DATE CHECK (day <> '"+tuesday+"'), country TEXT, "+fittingColumns+")")
		// Sunday meets a fault that is not its rows'.
		onSunday := "CREATE TRIGGER broken BEFORE INSERT ON revenue FOR EACH ROW WHEN (NEW.day = '" + sunday + "') "
		if *onPostgres {
			execute(t, db, "CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$", onSunday+"EXECUTE FUNCTION fail()")
		} else {
			execute(t, db, onSunday+"BEGIN SELECT json('not JSON'); END")
		}

		line, err := lastTold(t, db, week, wideReport(week, 3, "1"))
		require.ErrorContains(t, err, "writing stopped at "+sunday)
		assert.Equal(t, "replaced 5 of 7 days, with 15 rows", line)
		assert.Len(t, stored(t, wide, db), 15)
	})
}
