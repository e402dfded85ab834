package main

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

// These run a load beside someone else's open transaction.

const waitedForAWriter = "waiting for another writer"

// leaveOpen runs a statement in a transaction, which it leaves open until end is called.
func leaveOpen(t *testing.T, url, begin, statement string) (end func()) {
	t.Helper()
	return holdSession(t, open(t, url), []string{begin, statement}, "ROLLBACK")
}

func TestErrorSaysThatAnotherWriterWasWaitedFor(t *testing.T) {
	type rival struct{ begin, statement string }
	rivals, wait := []rival{{"BEGIN", "UPDATE revenue SET usd = 0"}, {"BEGIN EXCLUSIVE", "DELETE FROM revenue"}}, 61*time.Second
	if *onPostgres {
		rivals[1], wait = rival{"BEGIN", "TRUNCATE revenue"}, 31*time.Second
	}
	for _, other := range rivals {
		for _, isOrdered := range []bool{false, true} {
			synctest.Test(t, func(t *testing.T) {
				url := urlWithGoodWeek(t)
				var end func()
				hold := func() { end = leaveOpen(t, url, other.begin, other.statement) }
				dt, start := whileDownloading(header+newMonday, hold), time.Now()
				if !isOrdered {
					hold()
				}

				err := plain.load(t.Context(), dt.client, open(t, impatient(url)), week)
				end()
				require.ErrorContains(t, err, waitedForAWriter)
				assert.Equal(t, wait, time.Since(start))
				assert.Equal(t, isOrdered, len(dt.ordered) == 1)
				assert.Equal(t, goodWeek, stored(t, plain, open(t, url)))
			})
		}
	}
}

func TestDeadlineSaysThatAnotherWriterWasWaitedFor(t *testing.T) {
	url := urlWithGoodWeek(t)
	defer leaveOpen(t, url, "BEGIN", "UPDATE revenue SET usd = 0")()
	db := open(t, url)
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second) // in place of the two minutes
	defer cancel()

	err := plain.load(ctx, inMemory(testkit.Answer(200, header)).client, db, week)
	require.ErrorIs(t, err, context.DeadlineExceeded)
	require.ErrorContains(t, err, "nothing was ordered: trying to write to the table revenue: "+waitedForAWriter)

	// Time that ran out before the wait is no other writer's fault.
	_, _, err = db.beginWriting(ctx, plain.name)
	assert.Equal(t, context.DeadlineExceeded, err)
}

func TestCommitThatAReaderHoldsUpIsTriedAgainOrReported(t *testing.T) {
	needSQLite(t)
	for held, want := range map[time.Duration]content{20 * time.Second: goodWeek.with(bothEnds), 2 * time.Minute: goodWeek} {
		synctest.Test(t, func(t *testing.T) {
			url := urlWithGoodWeek(t)
			db := open(t, url)
			time.AfterFunc(held, leaveOpen(t, url, "BEGIN", "SELECT * FROM revenue"))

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

func TestSlowReaderAndLoadRunTogether(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		url := urlWithGoodWeek(t)
		db, start := open(t, impatient(url)), time.Now()
		if !*onPostgres {
			execute(t, open(t, url), "PRAGMA journal_mode = WAL")
		}

		// The load does not wait for a reader.
		end := leaveOpen(t, url, "BEGIN", "SELECT * FROM revenue")
		require.NoError(t, loadReport(t, plain, db, revisedWeek))
		end()

		// A reader does not wait for a day that is being written, and sees the old one.
		tx, _, err := db.beginWriting(t.Context(), plain.name)
		require.NoError(t, err)
		w := writer{feed: plain, db: db}
		require.NoError(t, w.replace(t.Context(), tx, monday, []packedRow{row{figures: []string{"99"}}.pack()}))
		assert.Equal(t, goodWeek.with(bothEnds), stored(t, plain, open(t, impatient(url))))
		tx.end()
		assert.Zero(t, time.Since(start))
	})
}
