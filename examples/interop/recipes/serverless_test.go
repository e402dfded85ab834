package recipes_test

import (
	"context"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestServerless(t *testing.T) {
	dt, client := newDT(t)
	db := newTable(t, nil)
	dt.SetReportDelay(time.Hour)
	slow, err := firstCall(t.Context(), client)
	require.NoError(t, err)
	short, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	require.ErrorIs(t, laterCall(short, db, slow), context.DeadlineExceeded)

	dt.SetReportDelay(0)
	ready, err := firstCall(t.Context(), client)
	require.NoError(t, err)
	var deliveries sync.WaitGroup
	for range 2 {
		deliveries.Go(func() { assert.NoError(t, laterCall(t.Context(), db, ready)) })
	}
	deliveries.Wait()
	assert.Len(t, stored(t, db), 7)
	assert.Equal(t, 2, dt.Counts().Report)
}

func TestJobThatRunsLastWins(t *testing.T) {
	dt, client := newDT(t)
	db := newTable(t, nil)
	order := func(usd string) job {
		dt.SetReport(header + monday + "," + usd + "\n")
		j, err := firstCall(t.Context(), client)
		require.NoError(t, err)
		return j
	}
	deliver := func(j job) days {
		require.NoError(t, laterCall(t.Context(), db, j))
		return stored(t, db)
	}
	older, newer := order("1.5"), order("2.5")
	assert.Equal(t, days{monday: "1.5"}, deliver(older))
	assert.Equal(t, days{monday: "2.5"}, deliver(newer))
	assert.Equal(t, days{monday: "1.5"}, deliver(older))
	assert.Equal(t, days{monday: "3.5"}, deliver(order("3.5")))
}
