package main

import (
	"context"
	"errors"
	"net/http"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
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
		dt := whileDownloading(revisedWeek, func() { time.AfterFunc(20*time.Second, takeDown(t, db)) })

		require.NoError(t, plain.load(t.Context(), dt.client, db, week))
		assert.Equal(t, goodWeek.with(bothEnds), stored(t, plain, db))
		assert.Len(t, dt.ordered, 1)
		assert.Equal(t, 1, dt.files.Calls())
	})
}

func TestDatabaseThatStaysDownEndsTheRun(t *testing.T) {
	givesUpAfter := 31 * time.Second
	if !*onPostgres {
		givesUpAfter += 6 * 5 * time.Second // each try waits for the lock
	}
	for deadline, took := range map[time.Duration]time.Duration{time.Hour: givesUpAfter, 9 * time.Second: 9 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			db := withGoodWeek(t)
			var bringUp func()
			dt := whileDownloading(revisedWeek, func() { bringUp = takeDown(t, db) })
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
		text := header + strings.Repeat("\n", 70000) + strings.Replace(goodWeek.with(bothEnds).csv(), newSunday, "", 1) + newSunday // too long for Rows to start over by itself
		cutInAFigure := strings.TrimSuffix(text, "0.5\n")
		dt := inMemory(testkit.CutOff(200, cutInAFigure, os.ErrDeadlineExceeded), testkit.Answer(200, text))

		require.NoError(t, plain.load(t.Context(), dt.client, db, week))
		assert.Equal(t, goodWeek.with(bothEnds), stored(t, plain, db))
		assert.Len(t, dt.ordered, 1)
		assert.Equal(t, []time.Duration{time.Second}, dt.files.Gaps())
	})
}

func TestExpiredReportIsNotReadAgain(t *testing.T) {
	dt := inMemory(testkit.Answer(403, "<Error><Message>Request has expired</Message></Error>"))
	require.ErrorIs(t, plain.load(t.Context(), dt.client, newDatabase(t), week), dtreport.ErrExpired)
	assert.Equal(t, 1, dt.files.Calls())
}

func TestFileWhoseHostStatesNoLengthIsNotReadAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dt, start := inMemory(testkit.HungUp(testkit.Answer(200, header+goodWeek.csv()))), time.Now()
		require.ErrorIs(t, plain.load(t.Context(), dt.client, newDatabase(t), week), errors.ErrUnsupported)
		assert.Zero(t, time.Since(start))
	})
}
