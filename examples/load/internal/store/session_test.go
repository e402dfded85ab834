package store_test

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// These write beside someone else's open transaction.

func TestTimeThatRanOutBeforeTheWaitIsNoOtherWritersFault(t *testing.T) {
	table := in(withGoodWeek(t), plain)
	require.NoError(t, table.Prepare(t.Context()))
	ctx, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	assert.Equal(t, context.DeadlineExceeded, table.Replace(ctx, monday, slices.Values([]store.Row{})))
}

func TestAnotherWriterIsAFaultThatMayPass(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		url := urlWithGoodWeek(t)
		table := in(dbtest.Open(t, dbtest.Impatient(url)), plain)
		end := dbtest.LeaveOpen(t, url, "BEGIN", "UPDATE revenue SET usd = 0")
		for _, err := range []error{table.Prepare(t.Context()), write(t.Context(), table, bothEnds)} {
			require.ErrorContains(t, err, "waiting for another writer")
			require.NotErrorIs(t, err, store.ErrNeedsPerson)
			require.NotErrorIs(t, err, store.ErrBadRow)
		}
		end()
		require.NoError(t, write(t.Context(), table, bothEnds))
	})
}

func TestSlowReaderAndWriterRunTogether(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		url := urlWithGoodWeek(t)
		db, start := dbtest.Open(t, dbtest.Impatient(url)), time.Now()
		if !dbtest.OnPostgres() {
			dbtest.Execute(t, dbtest.Open(t, url), "PRAGMA journal_mode = WAL")
		}

		// The writer does not wait for a reader.
		end := dbtest.LeaveOpen(t, url, "BEGIN", "SELECT * FROM revenue")
		require.NoError(t, load(t, plain, db, bothEnds))
		end()

		// A reader does not wait for a day that is being written, and sees the old one.
		var seen content
		require.NoError(t, in(db, plain).Replace(t.Context(), monday, func(yield func(store.Row) bool) {
			yield(store.Row{Figures: []string{"99"}})
			seen = stored(t, plain, dbtest.Open(t, dbtest.Impatient(url)))
		}))
		assert.Equal(t, goodWeek.With(bothEnds), seen)
		assert.Zero(t, time.Since(start))
	})
}
