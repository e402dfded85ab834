package main

import (
	"context"
	"errors"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// whileDownloading returns a DT that calls fault once its order is spent.
func whileDownloading(report string, fault func()) *memoryDT {
	return inMemory(func(*http.Request) (*http.Response, error) {
		fault()
		return testkit.Respond(200, report), nil
	})
}

func TestDatabaseThatIsDownForAWhileWastesNoOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := withGoodWeek(t)
		dt := whileDownloading(revisedWeek, func() { time.AfterFunc(20*time.Second, dbtest.TakeDown(t, db)) })

		require.NoError(t, plain.load(t.Context(), dt.client, db, week))
		assert.Equal(t, goodWeek.With(bothEnds), stored(t, plain, db))
		assert.Len(t, dt.ordered, 1)
		assert.Equal(t, 1, dt.files.Calls())
	})
}

func TestDatabaseThatStaysDownEndsTheRun(t *testing.T) {
	givesUpAfter := 31 * time.Second
	if !dbtest.OnPostgres() {
		givesUpAfter += 6 * 5 * time.Second // each try waits for the lock
	}
	for deadline, took := range map[time.Duration]time.Duration{time.Hour: givesUpAfter, 9 * time.Second: 9 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			db := withGoodWeek(t)
			var bringUp func()
			dt := whileDownloading(revisedWeek, func() { bringUp = dbtest.TakeDown(t, db) })
			ctx, cancel := context.WithTimeout(t.Context(), deadline)
			defer cancel()
			start := time.Now()

			err := plain.load(ctx, dt.client, db, lastOf(sunday, 365))
			bringUp()
			require.ErrorContains(t, err, "writing stopped at "+monday)
			if took == deadline {
				require.ErrorIs(t, err, context.DeadlineExceeded)
			}
			assert.Equal(t, took, time.Since(start))
			assert.Equal(t, goodWeek, stored(t, plain, db))
			assert.Len(t, dt.ordered, 1)
		})
	}
}

func TestDownloadThatBreaksOffIsReadAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := withGoodWeek(t)
		text := header + strings.Repeat("\n", 70000) + strings.Replace(goodWeek.With(bothEnds).CSV(), newSunday, "", 1) + newSunday // too long for Rows to start over by itself
		cutInAFigure := strings.TrimSuffix(text, "0.5\n")
		dt := inMemory(testkit.CutOff(200, cutInAFigure, os.ErrDeadlineExceeded), testkit.Answer(200, text))

		require.NoError(t, plain.load(t.Context(), dt.client, db, week))
		assert.Equal(t, goodWeek.With(bothEnds), stored(t, plain, db))
		assert.Len(t, dt.ordered, 1)
		assert.Equal(t, []time.Duration{time.Second}, dt.files.Gaps())
	})
}

func TestExpiredReportIsNotReadAgain(t *testing.T) {
	dt := inMemory(testkit.Answer(403, "<Error><Message>Request has expired</Message></Error>"))
	require.ErrorIs(t, plain.load(t.Context(), dt.client, dbtest.NewDatabase(t), week), dtreport.ErrExpired)
	assert.Equal(t, 1, dt.files.Calls())
}

func TestFileWhoseHostStatesNoLengthIsNotReadAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dt, start := inMemory(testkit.HungUp(testkit.Answer(200, header+goodWeek.CSV()))), time.Now()
		require.ErrorIs(t, plain.load(t.Context(), dt.client, dbtest.NewDatabase(t), week), errors.ErrUnsupported)
		assert.Zero(t, time.Since(start))
	})
}

func TestTriggerThatAsksForARetryGetsOne(t *testing.T) {
	dbtest.NeedPostgres(t)
	synctest.Test(t, func(t *testing.T) {
		db := withGoodWeek(t)
		dbtest.Execute(t, db, "CREATE FUNCTION later() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE serialization_failure; END $$",
			"CREATE TRIGGER later BEFORE INSERT ON revenue FOR EACH ROW WHEN (NEW.day = '"+monday+"') EXECUTE FUNCTION later()")
		time.AfterFunc(5*time.Second, func() { dbtest.Execute(t, db, "DROP TRIGGER later ON revenue") })
		require.NoError(t, loadReport(t, plain, db, revisedWeek))
		assert.Equal(t, goodWeek.With(bothEnds), stored(t, plain, db))
	})
}

// Each run names the apps in its own way, so no key keeps two runs' rows apart.
func TestRunsAtOnceDoubleNothing(t *testing.T) {
	const runs = 4
	url, month := dbtest.NewURL(t), lastOf(sunday, 30)
	want := content{}
	for _, date := range month.dates() {
		want[date] = "50,1"
	}
	for range 2 { // first with no table, and then with a full one
		var all sync.WaitGroup
		for run := range runs {
			db, name := dbtest.Open(t, url), strings.Repeat("x", run+1)
			report := strings.ReplaceAll(wideReport(month, 50, "1"), "Puzzle", name)
			all.Go(func() { assert.NoError(t, loadReportFor(t, wide, db, month, report)) })
		}
		all.Wait()
		assert.Equal(t, want, dbtest.Selected(t, dbtest.Open(t, url), "SELECT CAST(day AS TEXT), sum(usd), count(DISTINCT app) FROM revenue GROUP BY day"))
	}
}

func TestRowThatTheDatabaseRefusesCostsItsDayAndNoRetry(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db, start := dbtest.NewDatabase(t), time.Now()
		dbtest.Execute(t, db, "CREATE TABLE revenue (day DATE, usd NUMERIC CHECK (usd >= 0))")
		err := loadReport(t, plain, db, header+newMonday+tuesday+",-1\n"+newSunday)
		require.ErrorContains(t, err, "did not replace "+tuesday+"; "+tuesday+" has a bad row: ")
		assert.Equal(t, bothEnds, stored(t, plain, db))
		assert.Zero(t, time.Since(start))
	})
}
