package dtreport_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	_ "time/tzdata" // for a machine with no zone files

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
)

func TestLastDays(t *testing.T) {
	days := func(n int) string {
		start, end := dtreport.LastDays(n)
		return start + " " + end
	}
	synctest.Test(t, func(t *testing.T) { // from midnight UTC on 2000-01-01
		time.Sleep(12*time.Hour - 1)
		assert.Equal(t, "1999-12-30 1999-12-30", days(1))
		time.Sleep(time.Nanosecond)
		assert.Equal(t, "1999-12-25 1999-12-31", days(7))

		q := query
		q.Start, q.End = dtreport.LastDays(90)
		warnings, err := dtreport.OfferWall.Check(q)
		require.NoError(t, err)
		assert.Empty(t, warnings)
		q.Start, q.End = dtreport.LastDays(0)
		_, err = dtreport.OfferWall.Check(q)
		require.ErrorIs(t, err, dtreport.ErrInvalidQuery)
	})
}

// The local zone is fixed when a process starts, so TestLastDays runs in another.
func TestLastDaysEastOfUTC(t *testing.T) {
	self, err := os.Executable()
	require.NoError(t, err)
	cmd := exec.CommandContext(t.Context(), self, "-test.run=^TestLastDays$", "-test.v")
	cmd.Env = append(os.Environ(), "TZ=Pacific/Kiritimati") // UTC+14
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, string(out))
	assert.Contains(t, string(out), "--- PASS: TestLastDays ")
}

type change = func(*dtreport.Query)

func dates(start, end string) change { return func(q *dtreport.Query) { q.Start, q.End = start, end } }

func sixSplits(source string) change {
	return func(q *dtreport.Query) { q.Source, q.Splits = source, strings.Split("abcdef", "") }
}

func filters(f ...dtreport.Filter) change { return func(q *dtreport.Query) { q.Filters = f } }

func TestBadQuerySendsNothing(t *testing.T) {
	japan := dtreport.Filter{Dimension: "Country", Values: []string{"JAPAN"}}
	for _, tc := range []struct {
		api    dtreport.API
		change change
		want   string
	}{
		{"fairbid", filters(), `API "fairbid"`},
		{dtreport.Mediation, dates("1999-12-01", "2000-01-02"), "End 2000-01-02 is in the future"},
		{dtreport.Mediation, dates("1999-12-02", "1999-12-01"), "Start 1999-12-02 is after End 1999-12-01"},
		{dtreport.Mediation, dates("", "1999-12-01"), "YYYY-MM-DD"},
		{dtreport.Mediation, dates("1999-12-1", "1999-12-01"), "YYYY-MM-DD"},
		{dtreport.Mediation, dates("1999-02-01", "1999-02-29"), "YYYY-MM-DD"},
		{dtreport.OfferWall, dates("1999-01-01", "1999-04-01"), "is 91 days"},
		{dtreport.Growth, dates("0001-01-01", "1999-04-01"), "at most 90"},
		{dtreport.OfferWall, sixSplits(""), "at most 5"},
		{dtreport.OfferWall, sixSplits("other"), "at most 5"},
		{dtreport.Mediation, sixSplits("performance"), "at most 5 for API offerwall"},
		{dtreport.Mediation, func(q *dtreport.Query) { q.Metrics = nil }, "at least one"},
		{dtreport.Mediation, func(q *dtreport.Query) { q.Metrics = []string{""} }, "is empty"},
		{dtreport.Mediation, func(q *dtreport.Query) { q.Splits = []string{""} }, "is empty"},
		{dtreport.Mediation, filters(dtreport.Filter{Dimension: "Country"}), "Filters"},
		{dtreport.Mediation, filters(dtreport.Filter{Values: japan.Values}), "Filters"},
		{dtreport.Mediation, filters(japan, japan), "each dimension once"},
	} {
		synctest.Test(t, func(t *testing.T) {
			w, q := newWorld(), query
			tc.change(&q)
			client := w.client()
			client.API = tc.api
			_, err := client.Order(t.Context(), q)
			require.ErrorIs(t, err, dtreport.ErrInvalidQuery)
			require.ErrorContains(t, err, tc.want)
			assert.Zero(t, w.tokens.Calls()+w.orders.Calls())
		})
	}
}

func TestDoubtfulQueryDrawsAWarning(t *testing.T) {
	for _, tc := range []struct {
		api    dtreport.API
		change change
		want   string
	}{
		{dtreport.Advertiser, sixSplits(" Event"), "^$"},
		{dtreport.Growth, sixSplits(""), "^$"},
		{dtreport.OfferWall, sixSplits("Mediation"), `^Source "mediation" is not known for API offerwall`},
		{dtreport.Mediation, dates("1999-01-01", "1999-04-01"), "^91 days may be too many"},
		{dtreport.OfferWall, dates("2000-01-01", "2000-01-01"), "complete only 12 hours after"},
	} {
		synctest.Test(t, func(t *testing.T) {
			q := query
			tc.change(&q)
			warnings, err := tc.api.Check(q)
			require.NoError(t, err)
			assert.Regexp(t, tc.want, strings.Join(warnings, "\n"))
		})
	}
}
