package main

import (
	"context"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

var year = lastOf("1999-12-31", 365)

// each returns content that has the same amount for each day of p.
func each(p period, amount string) content {
	c := content{}
	for _, date := range p.dates() {
		c[date] = amount
	}
	return c
}

// orderedOf returns the days of history that a request for a file in memory asks for.
func orderedOf(history content, r *http.Request) content {
	ordered := content{}
	for date, amount := range history {
		if r.FormValue("start") <= date && date <= r.FormValue("end") {
			ordered[date] = amount
		}
	}
	return ordered
}

// withHistory returns a DT whose reports hold the ordered days of history. The file of a
// range with none of those days stays blank.
func withHistory(history content) *memoryDT {
	return inMemory(func(r *http.Request) (*http.Response, error) {
		ordered := orderedOf(history, r)
		if len(ordered) == 0 {
			return testkit.Respond(200, ""), nil
		}
		return testkit.Respond(200, header+ordered.CSV()), nil
	})
}

func TestBackfill(t *testing.T) {
	for length, orders := range map[int]int{1: 1, 90: 1, 91: 2, 180: 2, 365: 5} {
		dt, client := newDT(t)
		client.API = dtreport.OfferWall // which refuses more than 90 days
		db, wanted := dbtest.NewDatabase(t), lastOf("2024-12-31", length)
		require.NoError(t, plain.load(t.Context(), client, db, wanted))

		assert.Equal(t, each(wanted, "1"), dbtest.Selected(t, db, "SELECT CAST(day AS TEXT), 1 FROM revenue"))
		assert.Equal(t, orders, dt.Counts().Report)
		assert.Equal(t, 1, dt.Counts().Token)
	}
}

func TestBadFigureInABackfillCostsOnlyItsDay(t *testing.T) {
	db := withGoodWeek(t)
	dt := withHistory(each(year, "1.5").With(content{tuesday: "N/A", "1999-02-03": "N/A"}))
	err := plain.load(t.Context(), dt.client, db, year)

	require.ErrorContains(t, err, "did not replace "+tuesday+";")
	require.ErrorContains(t, err, "did not replace 1999-02-03;")
	want := each(year, "1.5").With(content{tuesday: goodWeek[tuesday]})
	delete(want, "1999-02-03")
	assert.Equal(t, want, stored(t, plain, db))
	assert.Equal(t, []string{
		"1999-10-03 to 1999-12-31", "1999-07-05 to 1999-10-02", "1999-04-06 to 1999-07-04", "1999-01-06 to 1999-04-05", "1999-01-01 to 1999-01-05",
	}, dt.ordered)
}

func TestBadDateInABackfillCostsOnlyItsRange(t *testing.T) {
	db, dt := dbtest.NewDatabase(t), withHistory(each(year, "1.5").With(content{"1999-11-31": "2"}))
	require.ErrorContains(t, plain.load(t.Context(), dt.client, db, year), "1999-10-03 to 1999-12-31: nothing was written")
	assert.Equal(t, each(lastOf("1999-10-02", 275), "1.5"), stored(t, plain, db))
}

func TestOtherFaultsSpendNoMoreOrders(t *testing.T) {
	for _, second := range []string{"Blocked", "Date,usd\n" + newMonday} {
		dt := inMemory(testkit.Answer(200, header+monday+",N/A\n"), testkit.Answer(200, second))
		err := plain.load(t.Context(), dt.client, dbtest.NewDatabase(t), year)
		require.ErrorContains(t, err, "did not replace "+monday)
		require.ErrorContains(t, err, "1999-07-05 to 1999-10-02: nothing was written")
		require.ErrorContains(t, err, "to try again from there, use -end 1999-10-02 -days 275")
		assert.Len(t, dt.ordered, 2)
	}
}

func TestRefusedOrderIsNotRepeated(t *testing.T) {
	dt, client := newDT(t)
	dt.FailReports(http.StatusTooManyRequests)
	require.ErrorContains(t, plain.load(t.Context(), client, dbtest.NewDatabase(t), year), "429")
	assert.Equal(t, 1, dt.Counts().Report)
}

func TestAdviceGivesTheWaitThatDTAskedFor(t *testing.T) {
	const flags = "to try again from there, use -end 1999-12-31 -days 365; to skip that range, use -end 1999-10-02 -days 275"
	for _, tc := range []struct {
		status           int
		retryAfter, want string
	}{
		{429, "10800", "first wait 3h0m0s, as DT asked; " + flags},
		{503, "Sat, 01 Jan 2000 00:01:30 GMT", "first wait 1m30s, as DT asked; " + flags},
		{429, "Fri, 31 Dec 1999 23:00:00 GMT", flags},
		{429, "soon", flags},
		{429, "", flags},
	} {
		synctest.Test(t, func(t *testing.T) {
			refusal := testkit.After(700*time.Millisecond, testkit.Answer(tc.status, "later", "Retry-After", tc.retryAfter))
			dt := testkit.Play(testkit.Good, refusal)
			err := plain.load(t.Context(), newClient(testkit.ConfigFor(dt)), dbtest.NewDatabase(t), year)

			require.ErrorAs(t, err, new(*dtreport.OrderError))
			_, advice, _ := strings.Cut(err.Error(), "\n")
			assert.Equal(t, tc.want, advice)
			assert.Equal(t, 2, dt.Calls(), "one token, and one order")
		})
	}
}

func TestBackfillOfAYearLoadsAYoungApp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		history := each(lastOf("1999-12-31", 100), "1.5")
		db, dt, start := dbtest.NewDatabase(t), withHistory(history), time.Now()
		err := plain.load(t.Context(), dt.client, db, year)

		require.ErrorIs(t, err, context.DeadlineExceeded)
		require.ErrorContains(t, err, "1999-04-06 to 1999-07-04: ")
		assert.Equal(t, history, stored(t, plain, db))
		assert.Len(t, dt.ordered, 3)
		assert.Equal(t, time.Hour, time.Since(start))
	})
}

func TestAdviceLeadsPastAGap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		history := each(lastOf("1999-10-02", 275), "1.5")
		db, dt := dbtest.NewDatabase(t), withHistory(history)
		err := plain.load(t.Context(), dt.client, db, year)
		require.Error(t, err)

		skip := regexp.MustCompile(`to skip that range, use -end \S+ -days \d+$`).FindString(err.Error())
		require.NotEmpty(t, skip, err)
		follow(t, skip, plain, db, dt)
		assert.Equal(t, history, stored(t, plain, db))
	})
}
