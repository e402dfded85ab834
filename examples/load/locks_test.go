package main

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These run a load beside someone else's open transaction.

const waitedForAWriter = "waiting for another writer"

func TestErrorSaysThatAnotherWriterWasWaitedFor(t *testing.T) {
	type rival struct{ begin, statement string }
	rivals, wait := []rival{{"BEGIN", "UPDATE revenue SET usd = 0"}, {"BEGIN EXCLUSIVE", "DELETE FROM revenue"}}, 61*time.Second
	if dbtest.OnPostgres() {
		rivals[1], wait = rival{"BEGIN", "TRUNCATE revenue"}, 31*time.Second
	}
	for _, other := range rivals {
		for _, isOrdered := range []bool{false, true} {
			synctest.Test(t, func(t *testing.T) {
				url := urlWithGoodWeek(t)
				var end func()
				hold := func() { end = dbtest.LeaveOpen(t, url, other.begin, other.statement) }
				dt, start := whileDownloading(header+newMonday, hold), time.Now()
				if !isOrdered {
					hold()
				}

				err := plain.load(t.Context(), dt.client, dbtest.Open(t, dbtest.Impatient(url)), week)
				end()
				require.ErrorContains(t, err, waitedForAWriter)
				assert.Equal(t, wait, time.Since(start))
				assert.Equal(t, isOrdered, len(dt.ordered) == 1)
				assert.Equal(t, goodWeek, stored(t, plain, dbtest.Open(t, url)))
			})
		}
	}
}

func TestDeadlineSaysThatAnotherWriterWasWaitedFor(t *testing.T) {
	url := urlWithGoodWeek(t)
	defer dbtest.LeaveOpen(t, url, "BEGIN", "UPDATE revenue SET usd = 0")()
	db := dbtest.Open(t, url)
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second) // in place of the two minutes
	defer cancel()

	err := plain.load(ctx, inMemory(testkit.Answer(200, header)).client, db, week)
	require.ErrorIs(t, err, context.DeadlineExceeded)
	require.ErrorContains(t, err, "nothing was ordered: trying to write to the table revenue: "+waitedForAWriter)
}

func TestCommitThatAReaderHoldsUpIsTriedAgainOrReported(t *testing.T) {
	dbtest.NeedSQLite(t)
	for held, want := range map[time.Duration]content{20 * time.Second: goodWeek.With(bothEnds), 2 * time.Minute: goodWeek} {
		synctest.Test(t, func(t *testing.T) {
			url := urlWithGoodWeek(t)
			db := dbtest.Open(t, url)
			time.AfterFunc(held, dbtest.LeaveOpen(t, url, "BEGIN", "SELECT * FROM revenue"))

			err := loadReport(t, plain, db, revisedWeek)
			if held < time.Minute {
				require.NoError(t, err)
			} else {
				require.ErrorContains(t, err, "writing stopped at "+monday)
				assert.NotContains(t, err.Error(), waitedForAWriter)
			}
			time.Sleep(held)
			assert.Equal(t, want, stored(t, plain, db))
		})
	}
}
