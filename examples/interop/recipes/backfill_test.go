package recipes_test

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestBackfill(t *testing.T) {
	for length, orders := range map[int]int{1: 1, 90: 1, 91: 2, 365: 5} {
		dt, client := newDT(t)
		client.API = dtreport.OfferWall // which refuses more than 90 days
		db := newTable(t, nil)
		first, last := dtreport.LastDays(length)
		require.NoError(t, backfill(t.Context(), client, db, first, last))

		content := stored(t, db)
		assert.Len(t, content, length)
		assert.Contains(t, content, first)
		assert.Contains(t, content, last)
		assert.Equal(t, orders, dt.Counts().Report)
		assert.Equal(t, 1, dt.Counts().Token)
	}
}

func TestBackfillOrdersNothingForBadDates(t *testing.T) {
	dt, client := newDT(t)
	db := newTable(t, goodWeek)
	longAgo, _ := dtreport.LastDays(365)
	future := time.Now().AddDate(0, 0, 2).Format(time.DateOnly)
	for _, dates := range [][2]string{{sunday, monday}, {monday, ""}, {"", sunday}, {monday, "2000-6-1"}, {monday, "2000-06-31"}, {longAgo, future}} {
		require.ErrorContains(t, backfill(t.Context(), client, db, dates[0], dates[1]), "want past days", dates)
	}
	assert.Zero(t, dt.Counts().Report)
	assert.Equal(t, goodWeek, stored(t, db))
}

func TestBackfillNamesTheRangeToGoOnFrom(t *testing.T) {
	client, orders, _ := inMemory(testkit.Answer(200, header), testkit.Answer(200, "Blocked"))
	err := backfill(t.Context(), client, newTable(t, nil), "1999-01-01", "1999-12-31")
	require.ErrorContains(t, err, "backfill stopped at the range 1999-07-05 to 1999-10-02")
	assert.Equal(t, 2, orders.Calls())
}

// appWithTraffic returns a client of a DT that has a figure for each day from first to
// last. The file of a range with none of those days stays blank.
func appWithTraffic(first, last string) (client *dtreport.Client, ordered *[]string) {
	ordered = new([]string)
	var file strings.Builder
	files := func(*http.Request) (*http.Response, error) {
		if file.Len() == 0 {
			return testkit.Respond(200, ""), nil
		}
		return testkit.Respond(200, header+file.String()), nil
	}
	orders := func(r *http.Request) (*http.Response, error) {
		var order struct{ DateRange struct{ Start, End string } }
		decodeErr := json.NewDecoder(r.Body).Decode(&order)
		start, end := order.DateRange.Start, order.DateRange.End
		*ordered = append(*ordered, start+" to "+end)

		file.Reset()
		day, dayErr := time.Parse(time.DateOnly, max(start, first))
		for ; day.Format(time.DateOnly) <= min(end, last); day = day.AddDate(0, 0, 1) {
			file.WriteString(day.Format(time.DateOnly) + ",1.5\n")
		}
		return testkit.Respond(200, `{"url":"https://files.example.com/r.csv"}`), errors.Join(decodeErr, dayErr)
	}
	return clientOf(orders, files), ordered
}

func TestBackfillOfAYearLoadsAYoungApp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client, ordered := appWithTraffic("1999-09-23", "1999-12-31")
		db, start := newTable(t, nil), time.Now()
		err := backfill(t.Context(), client, db, "1999-01-01", "1999-12-31")

		require.ErrorIs(t, err, context.DeadlineExceeded)
		require.ErrorContains(t, err, "the range 1999-04-06 to 1999-07-04")
		assert.Len(t, stored(t, db), 100)
		assert.Equal(t, []string{"1999-10-03 to 1999-12-31", "1999-07-05 to 1999-10-02", "1999-04-06 to 1999-07-04"}, *ordered)
		assert.Equal(t, time.Hour, time.Since(start))
	})
}

func TestBackfillGoesOnBeforeAGap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client, _ := appWithTraffic("1999-01-01", "1999-10-02")
		db := newTable(t, nil)
		require.ErrorContains(t, backfill(t.Context(), client, db, "1999-01-01", "1999-12-31"), "the range 1999-10-03 to")
		require.NoError(t, backfill(t.Context(), client, db, "1999-01-01", "1999-10-02"))
		assert.Len(t, stored(t, db), 275)
	})
}
