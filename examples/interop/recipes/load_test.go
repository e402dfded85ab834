package recipes_test

import (
	"context"
	"os"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

const newMonday, newSunday = monday + ",10.5\n", sunday + ",70.5\n"

const byCountry = "Date,Country,Revenue (USD)\n"

var bothEnds = days{monday: "10.5", sunday: "70.5"}

func TestDailyLoad(t *testing.T) {
	for name, tc := range map[string]struct {
		report  string
		changes days
		err     error
	}{
		"revised days":          {header + newMonday + newSunday, bothEnds, nil},
		"a new day":             {header + "1999-12-13,8.25\n", days{"1999-12-13": "8.25"}, nil},
		"other ways to count":   {header + monday + ",-.5\n" + sunday + ",7E2\n1999-12-07,0\n", days{monday: "-0.5", sunday: "700", "1999-12-07": "0"}, nil},
		"a header alone":        {header, nil, nil},
		"a message with a name": {"Invalid splits: Country, Date", nil, nil},
		"a message":             {"Report is being generated, please try again later", nil, dtreport.ErrNotCSV},
		"an empty cell":         {header + newMonday + "1999-12-08,\n1999-12-13,\n" + newSunday, bothEnds, nil},
		"a total":               {header + newMonday + newSunday + "Total,14\n", bothEnds, nil},
		"a total with no label": {header + newMonday + newSunday + ",14\n", bothEnds, nil},
		"a row of units":        {header + "UTC,USD\n" + newMonday + newSunday, bothEnds, nil},
		"a total with a digit":  {header + newMonday + newSunday + "All 7 days,14\n", bothEnds, errBadRow},
		"a word for a figure":   {header + newMonday + "1999-12-08,NaN\n" + newSunday, bothEnds, errBadRow},
		"grouped digits":        {header + newMonday + "1999-12-08,\"1,234.50\"\n" + newSunday, bothEnds, errBadRow},
		"an ambiguous date":     {header + newMonday + "12/08/1999,9\n" + newSunday, bothEnds, errBadRow},
		"an impossible date":    {header + newMonday + "1999-12-32,9\n" + newSunday, bothEnds, errBadRow},
		"another name for Date": {"day,Revenue (USD)\n" + newMonday, nil, errBadRow},
		"another for revenue":   {"Date,usd\n" + newMonday, nil, errBadRow},
		"a ragged row":          {header + newMonday + "ragged\n" + newSunday, nil, dtreport.ErrNotCSV},
		"small and large sums":  {header + monday + ",0.49\n" + sunday + ",123456789.000001\n", days{monday: "0.49", sunday: "123456789.000001"}, nil},
		"two totals":            {header + newMonday + newSunday + "Total,14\nTotal,14\n", bothEnds, nil},

		"a split that is not in the key": {byCountry + sunday + ",US,9\n" + monday + ",US,900\n" + monday + ",JP,0.25\n", nil, errTwice},
		"the same, with equal figures":   {byCountry + monday + ",US,9\n" + monday + ",JP,9\n", nil, errTwice},
		"the same, with a bad figure":    {byCountry + monday + ",US,\"1,900\"\n" + monday + ",JP,0.25\n", nil, errTwice},
		"the same, with an empty cell":   {byCountry + monday + ",US,\n" + monday + ",JP,0.25\n", nil, errTwice},
	} {
		t.Run(name, func(t *testing.T) {
			dt, client := newDT(t)
			dt.SetReport(tc.report)
			db := newTable(t, goodWeek)
			for run := 1; run <= 2; run++ {
				require.ErrorIs(t, load(t.Context(), client, db, monday, "1999-12-13"), tc.err)
				assert.Equal(t, goodWeek.with(tc.changes), stored(t, db))
				assert.Equal(t, run, dt.Counts().Report)
				assert.Equal(t, run, dt.Counts().Download)
			}
		})
	}
}

// SQLite and PostgreSQL keep the cents in a bare NUMERIC, so only its text shows this.
func TestMoneyColumnsStateTheirScale(t *testing.T) {
	for _, create := range testkit.Blocks(t, page, "sql") {
		assert.Regexp(t, `usd NUMERIC\(\d+, [2-9]\)`, create)
	}
}

func TestRunsAtOnceStoreEachDayOnce(t *testing.T) {
	for _, before := range []days{goodWeek, {}} {
		synctest.Test(t, func(t *testing.T) {
			db := newTable(t, before)
			client, _, _ := inMemory(testkit.Answer(200, header+newMonday+newSunday))
			var runs sync.WaitGroup
			for range 2 {
				runs.Go(func() { assert.NoError(t, load(t.Context(), client, db, monday, sunday)) })
			}
			runs.Wait()
			assert.Equal(t, before.with(bothEnds), stored(t, db))
		})
	}
}

func TestRunThatStopsHalfwayLosesNoDay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := newTable(t, goodWeek)
		client, _, _ := inMemory(testkit.Answer(200, header+newMonday+sunday+",2.25\n"))
		_, err := db.ExecContext(t.Context(), "CREATE UNIQUE INDEX obstacle ON revenue (usd)") // Tuesday has 2.25
		require.NoError(t, err)
		require.Error(t, load(t.Context(), client, db, monday, sunday))
		assert.Contains(t, []days{goodWeek, goodWeek.with(days{monday: "10.5"})}, stored(t, db), "the rows are written in any order")

		_, err = db.ExecContext(t.Context(), "DROP INDEX obstacle")
		require.NoError(t, err)
		require.NoError(t, load(t.Context(), client, db, monday, sunday))
		assert.Equal(t, goodWeek.with(days{monday: "10.5", sunday: "2.25"}), stored(t, db))
	})
}

func TestDatabaseThatIsDownForTwoSecondsWastesNoOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := newTable(t, goodWeek)
		client, orders, files := inMemory(testkit.Answer(200, header+newMonday+newSunday))
		time.AfterFunc(2*time.Second, takeDown(t, db))
		start := time.Now()

		require.NoError(t, load(t.Context(), client, db, monday, sunday))
		assert.Equal(t, goodWeek.with(bothEnds), stored(t, db))
		assert.Equal(t, 1, orders.Calls())
		assert.Equal(t, 1, files.Calls())
		assert.Equal(t, 3*time.Second, time.Since(start), "two tries must have failed")
	})
}

func TestDatabaseThatStaysDownIsAnError(t *testing.T) {
	for deadline, took := range map[time.Duration]time.Duration{time.Hour: 31 * time.Second, 5 * time.Second: 5 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			db := newTable(t, goodWeek)
			client, orders, _ := inMemory(testkit.Answer(200, header+newMonday))
			ctx, cancel := context.WithTimeout(t.Context(), deadline)
			defer cancel()
			bringUp, start := takeDown(t, db), time.Now()

			err := load(ctx, client, db, monday, sunday)
			bringUp()
			require.Error(t, err)
			if took == deadline {
				require.ErrorIs(t, err, context.DeadlineExceeded)
			}
			assert.Equal(t, took, time.Since(start))
			assert.Equal(t, goodWeek, stored(t, db))
			assert.Equal(t, 1, orders.Calls())
		})
	}
}

func TestDailyLoadReadsAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := newTable(t, goodWeek)
		text := header + newMonday + strings.Repeat("\n", 70000) + newSunday // too long for Rows to start over by itself
		cutInAFigure := strings.TrimSuffix(text, "0.5\n")
		client, orders, files := inMemory(testkit.CutOff(200, cutInAFigure, os.ErrDeadlineExceeded), testkit.Answer(200, text))

		require.NoError(t, load(t.Context(), client, db, monday, sunday))
		assert.Equal(t, goodWeek.with(bothEnds), stored(t, db))
		assert.Equal(t, 1, orders.Calls())
		assert.Equal(t, []time.Duration{time.Second}, files.Gaps())
	})
}

func TestExpiredReportIsNotReadAgain(t *testing.T) {
	client, _, files := inMemory(testkit.Answer(403, "<Error><Message>Request has expired</Message></Error>"))
	require.ErrorIs(t, load(t.Context(), client, newTable(t, nil), monday, sunday), dtreport.ErrExpired)
	assert.Equal(t, 1, files.Calls())
}
