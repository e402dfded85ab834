package main

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
)

// These watch the real program from another process. Each load gives all of its rows an
// amount of its own, so a day's amounts tell which loads it is from.

// daysFrom requires that every day of p is there, whole and from one load. It returns how
// many are from the load with the given amount.
func daysFrom(t *testing.T, db database, p period, rowsInADay, amount int) (days int) {
	t.Helper()
	found := dbtest.Selected(t, db, "SELECT CAST(day AS TEXT), count(*), max(usd) - min(usd) FROM revenue GROUP BY day")
	require.Equal(t, each(p, strconv.Itoa(rowsInADay)+",0"), found)
	return len(dbtest.Selected(t, db, "SELECT DISTINCT CAST(day AS TEXT), 1 FROM revenue WHERE usd = "+strconv.Itoa(amount)))
}

func TestReaderSeesEachDayWholeAndFailsNoLoad(t *testing.T) {
	const rowsInADay = 2000
	dt, _ := newDT(t)
	program, url := buildWide(t), dbtest.NewURL(t)
	reader := dbtest.Open(t, url)
	dt.SetReport(wideReport(week, rowsInADay, "0"))
	succeedsInSilence(t, command(t, dt, url, program, "-end", sunday))

	for amount := 1; amount <= 3; amount++ {
		dt.SetReport(wideReport(week, rowsInADay, strconv.Itoa(amount)))
		cmd, ended := command(t, dt, url, program, "-end", sunday), make(chan error, 1)
		go func() { ended <- cmd.Run() }()
		for len(ended) == 0 {
			daysFrom(t, reader, week, rowsInADay, amount)
		}
		require.NoError(t, <-ended)
		assert.Equal(t, week.days, daysFrom(t, reader, week, rowsInADay, amount))
	}
}

func TestKillLosesNothing(t *testing.T) {
	const rowsInADay = 500
	dt, _ := newDT(t)
	program, url, quarter := buildWide(t), dbtest.NewURL(t), lastOf(sunday, 90)
	db := dbtest.Open(t, url)
	dt.SetReport(wideReport(quarter, rowsInADay, "0"))
	succeedsInSilence(t, command(t, dt, url, program, "-end", sunday, "-days", "90"))

	amount := 0
	for killedHalfway := 0; killedHalfway < 3; {
		amount++
		require.Less(t, amount, 30, "the kills keep coming too late")
		dt.SetReport(wideReport(quarter, rowsInADay, strconv.Itoa(amount)))
		cmd := command(t, dt, url, program, "-end", sunday, "-days", "90")
		require.NoError(t, cmd.Start())
		firstDay := "SELECT 'new', 1 FROM revenue WHERE day = '" + quarter.start() + "' AND usd = " + strconv.Itoa(amount) + " LIMIT 1"
		for deadline := time.Now().Add(time.Minute); len(dbtest.Selected(t, db, firstDay)) == 0; time.Sleep(time.Millisecond) {
			require.True(t, time.Now().Before(deadline), "the load never began to write")
		}
		_ = cmd.Process.Kill() // it may have ended already
		_ = cmd.Wait()
		if daysFrom(t, db, quarter, rowsInADay, amount) < quarter.days {
			killedHalfway++
		}
	}
	succeedsInSilence(t, command(t, dt, url, program, "-end", sunday, "-days", "90"))
	assert.Equal(t, quarter.days, daysFrom(t, db, quarter, rowsInADay, amount))
}
