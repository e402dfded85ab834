package main

import (
	"fmt"
	"io"
	"log"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These make daily runs on tables that lack some days.

// holding returns a database whose plain table holds c.
func holding(t *testing.T, c content) database {
	t.Helper()
	dates := slices.Sorted(maps.Keys(c))
	db := endingOn(t, plain, dates[0])
	var rows []string
	for _, date := range dates {
		rows = append(rows, "('"+date+"', "+c[date]+")")
	}
	dbtest.Execute(t, db, "DELETE FROM revenue", "INSERT INTO revenue VALUES "+strings.Join(rows, ", "))
	return db
}

// from returns content that has the same amount for each day from start to end.
func from(start, end, amount string) content { return each(periodOf(start, end), amount) }

// daily makes the daily run that ends on a day, and returns the range of its one order.
func daily(t *testing.T, db database, end string, history content) (ordered string, err error) {
	t.Helper()
	dt := withHistory(history)
	err = plain.load(t.Context(), dt.client, db, lastOf(end, 0))
	require.Len(t, dt.ordered, 1)
	return dt.ordered[0], err
}

// follow makes a run with each set of flags in some advice.
func follow(t *testing.T, advice string, f feed, db database, dt *memoryDT) {
	t.Helper()
	runs := regexp.MustCompile(`-end (\S+) -days (\d+)`).FindAllStringSubmatch(advice, -1)
	require.NotEmpty(t, runs, advice)
	for _, flags := range runs {
		days, err := strconv.Atoi(flags[2])
		require.NoError(t, err)
		require.NoError(t, f.load(t.Context(), dt.client, db, lastOf(flags[1], days)))
	}
}

// logTo sends the program's log to w until the test ends.
func logTo(t *testing.T, w io.Writer) {
	t.Helper()
	log.SetOutput(w)
	t.Cleanup(func() { log.SetOutput(os.Stderr) })
}

var (
	firstWeek = from("2025-03-01", "2025-03-07", "1")
	atDTIn25  = from("2024-06-01", "2025-12-31", "2")
)

func TestShortRunHidesNoHole(t *testing.T) {
	db := holding(t, firstWeek)
	require.NoError(t, plain.load(t.Context(), withHistory(atDTIn25).client, db, lastOf("2025-03-27", 1)))

	ordered, err := daily(t, db, "2025-03-28", atDTIn25)
	require.NoError(t, err)
	assert.Equal(t, "2025-03-02 to 2025-03-28", ordered)
	assert.Equal(t, firstWeek.With(from("2025-03-02", "2025-03-28", "2")), stored(t, plain, db))

	ordered, err = daily(t, db, "2025-03-29", atDTIn25)
	require.NoError(t, err)
	assert.Equal(t, "2025-03-23 to 2025-03-29", ordered)
}

func TestWhichDaysADailyRunWrites(t *testing.T) {
	const end, ninetieth = "2025-01-31", "2024-11-03"
	recent, long := from("2025-01-25", end, "2"), from("2024-10-01", "2025-01-30", "1")
	for name, tc := range map[string]struct {
		table, history content
		start          string
		written        content // besides the last seven days
	}{
		"no hole":       {long, atDTIn25, "2025-01-25", nil},
		"a young table": {from("2025-01-29", "2025-01-29", "1"), atDTIn25, "2025-01-25", nil},
		"two holes, across the ends of a month and a year": {
			long.Lacking("2024-12-02", "2025-01-01", "2025-01-02"), atDTIn25, "2024-11-26",
			from("2024-11-26", "2024-12-02", "2").With(from("2024-12-26", "2025-01-02", "2")),
		},
		"a hole just after the first day": {
			from("2024-12-10", "2025-01-30", "1").Lacking("2024-12-12"), atDTIn25, "2024-12-10", from("2024-12-10", "2024-12-12", "2"),
		},
		"a hole near the ninetieth day": {long.Lacking("2024-11-05"), atDTIn25, ninetieth, from(ninetieth, "2024-11-05", "2")},
		"a hole on that day":            {long.Lacking(ninetieth), atDTIn25, ninetieth, content{ninetieth: "2"}},
		"a hole before it":              {long.Lacking("2024-11-02"), atDTIn25, "2025-01-25", nil},
		"a day with no traffic":         {long.Lacking("2024-12-02"), atDTIn25.Lacking("2024-12-02"), "2024-11-26", nil},
		"a day with no figure":          {long.Lacking("2024-12-02"), atDTIn25.With(content{"2024-12-02": ""}), "2024-11-26", nil},
		"such a day, and a missed one": {
			long.Lacking("2024-12-02", "2024-12-20"), atDTIn25.Lacking("2024-12-02"), "2024-11-26", from("2024-12-14", "2024-12-20", "2"),
		},
		"faults in settled days, before a hole and after it": {
			long.Lacking("2024-12-02"),
			atDTIn25.With(content{"2024-11-30": "N/A", "2024-12-01": "1\n2024-12-01,1", "2024-12-10": "N/A", "2024-12-11": "1\n2024-12-11,1"}).
				Lacking("2024-11-29", "2024-12-02", "2024-12-12"),
			"2024-11-26", nil,
		},
	} {
		t.Run(name, func(t *testing.T) {
			db := holding(t, tc.table)
			ordered, err := daily(t, db, end, tc.history)
			require.NoError(t, err)
			assert.Equal(t, tc.start+" to "+end, ordered)
			assert.Equal(t, tc.table.With(recent).With(tc.written), stored(t, plain, db))
		})
	}
}

func TestDayThatFailsAndIsNotStoredFailsEachRunUntilItLoads(t *testing.T) {
	db, broken := holding(t, firstWeek), atDTIn25.With(content{"2025-03-12": "N/A"})
	for range 2 {
		_, err := daily(t, db, "2025-03-27", broken)
		require.ErrorContains(t, err, "each daily run fails until 2025-03-12 can be loaded, and -days 7 is the way past that")
	}
	require.NoError(t, plain.load(t.Context(), withHistory(broken).client, db, lastOf("2025-03-27", 7)))

	_, err := daily(t, db, "2025-03-27", atDTIn25)
	require.NoError(t, err)
	assert.Equal(t, firstWeek.With(from("2025-03-02", "2025-03-27", "2")), stored(t, plain, db))
}

func TestStoredDayThatFailsGetsFlagsThatTouchNoOther(t *testing.T) {
	db, bad := holding(t, firstWeek), content{"2025-03-03": "N/A", "2025-03-04": "N/A", "2025-03-06": "N/A"}
	_, err := daily(t, db, "2025-03-27", atDTIn25.With(bad))
	require.ErrorContains(t, err, "; to try again, use -end 2025-03-04 -days 2, and then -end 2025-03-06 -days 1")

	before := stored(t, plain, db)
	follow(t, err.Error(), plain, db, withHistory(from("2025-03-01", "2025-03-27", "3")))
	assert.Equal(t, before.With(content{"2025-03-03": "3", "2025-03-04": "3", "2025-03-06": "3"}), stored(t, plain, db))
}

func TestDailyRunThatStopsIsNotToldToRewriteSettledDays(t *testing.T) {
	db, dt := holding(t, firstWeek), inMemory(testkit.Answer(200, "<html>Blocked</html>"))
	err := plain.load(t.Context(), dt.client, db, lastOf("2025-03-27", 0))
	require.Error(t, err)
	assert.True(t, strings.HasSuffix(err.Error(), "\nto try again, use -end 2025-03-27 and no -days"), err)
}

// A writerFunc is called for each line of the log.
type writerFunc func(line string)

func (w writerFunc) Write(p []byte) (int, error) { w(string(p)); return len(p), nil }

func TestOlderGapIsToldBeforeTheFirstWriteAndOnlyOnce(t *testing.T) {
	const end, flags = "2025-12-30", "to fill that gap, use -end 2025-10-01 -days 208"
	for name, table := range map[string]content{
		"after missed runs": firstWeek,
		"after a short run": firstWeek.With(from("2025-12-24", end, "1")),
	} {
		t.Run(name, func(t *testing.T) {
			db := holding(t, table)
			var logged []string
			logTo(t, writerFunc(func(line string) {
				logged = append(logged, line)
				assert.Equal(t, table, stored(t, plain, db))
			}))
			_, gap := daily(t, db, end, atDTIn25)
			require.ErrorContains(t, gap, "no rows from 2025-03-08 to 2025-10-01")
			require.Len(t, logged, 1)
			assert.Contains(t, logged[0], flags)

			for _, again := range []string{end, "2025-12-31"} {
				_, err := daily(t, db, again, atDTIn25)
				require.NoError(t, err)
			}
			follow(t, gap.Error(), plain, db, withHistory(atDTIn25))
			assert.Equal(t, firstWeek.With(from("2025-03-08", "2025-12-31", "2")), stored(t, plain, db))
		})
	}
}

func TestPausedAppIsToldOfItsGapOnceItHasTraffic(t *testing.T) {
	db, resumed := holding(t, firstWeek), from("2025-12-29", "2025-12-31", "2")
	require.NoError(t, loadReportFor(t, plain, db, lastOf("2025-12-28", 0), header))
	_, err := daily(t, db, "2025-12-29", resumed)
	require.ErrorContains(t, err, "If those days had no traffic, nothing is missing")
	_, err = daily(t, db, "2025-12-30", resumed)
	require.NoError(t, err)
}

// largeDT has one row for each of some dates, and so many more as make the large ones 50 MiB each.
// The rows that make a day large have no figure, so they are only counted.
func largeDT(dates []string, large ...string) *memoryDT {
	name := strings.Repeat("x", 1<<19)
	return inMemory(func(r *http.Request) (*http.Response, error) {
		parts := []io.Reader{strings.NewReader(byAppHeader)}
		for _, date := range dates {
			if !periodOf(r.FormValue("start"), r.FormValue("end")).has(date) {
				continue
			}
			parts = append(parts, strings.NewReader(date+",A,2\n"))
			for i := 0; i < 100 && slices.Contains(large, date); i++ {
				parts = append(parts, strings.NewReader(date+","), strings.NewReader(name), strings.NewReader(",\n"))
			}
		}
		resp := testkit.Respond(200, "")
		resp.Body = io.NopCloser(io.MultiReader(parts...))
		return resp, nil
	})
}

func TestOnlyTheDaysToLoadCountTowardsTheLimit(t *testing.T) {
	const end, hole = "2025-03-27", "2025-03-08"
	all := periodOf("2025-03-01", end).dates()
	sixBefore, sixAfter := lastOf("2025-03-07", 6).dates(), lastOf("2025-03-14", 6).dates()
	for name, tc := range map[string]struct {
		dt       *memoryDT
		replaced string
		scans    int
	}{
		"settled days":                 {largeDT(all, sixAfter...), "14", 1},
		"the days before an empty one": {largeDT(without(all, []string{hole}), sixBefore...), "7", 3},
		"the days before a missed one": {largeDT(all, sixBefore...), "", 3},
	} {
		t.Run(name, func(t *testing.T) {
			db := dbtest.NewDatabase(t)
			require.NoError(t, loadReportFor(t, byApp, db, periodOf(all[0], end), byAppHeader+strings.Join(without(all, []string{hole}), ",A,1\n")+",A,1\n"))

			err := byApp.load(t.Context(), tc.dt.client, db, lastOf(end, 0))
			assert.Equal(t, tc.scans, tc.dt.files.Calls())
			if tc.replaced == "" {
				require.ErrorContains(t, err, "one with each of: -end 2025-03-27 -days 7; -end 2025-03-08 -days 7")
				return
			}
			require.NoError(t, err)
			assert.Equal(t, content{"days": tc.replaced}, dbtest.Selected(t, db, "SELECT 'days', count(*) FROM revenue WHERE usd = 2"))
		})
	}
}

func TestReportThatIsTooLargeTellsOfTheGapThatSmallerRunsWouldHide(t *testing.T) {
	db, large := dbtest.NewDatabase(t), lastOf("2025-12-30", 6).dates()
	require.NoError(t, loadReportFor(t, byApp, db, lastOf("2025-09-20", 1), byAppHeader+"2025-09-20,A,1\n"))
	err := byApp.load(t.Context(), largeDT(large, large...).client, db, lastOf("2025-12-30", 0))
	require.ErrorIs(t, err, errTooLarge)

	all := periodOf("2025-09-20", "2025-12-30")
	follow(t, err.Error(), byApp, db, largeDT(all.dates()))
	assert.Len(t, stored(t, byApp, db), all.days)
}

// Each seed plays 150 days, across a year's end.
func TestDailyRunThatSucceedsLeavesNoHole(t *testing.T) {
	logTo(t, io.Discard)
	for seed := range uint64(6) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) { playHistory(t, rand.New(rand.NewPCG(seed, 0))) })
	}
}

func playHistory(t *testing.T, random *rand.Rand) {
	t.Helper()
	const start = "2024-10-01"
	db, history, successes := holding(t, content{start: "1"}), content{start: "1"}, 0
	oneIn := func(n int) bool { return random.IntN(n) == 0 }
	someDayOf := func(p period) string { return p.dates()[random.IntN(p.days)] }
	run := func(p period) error {
		dt := inMemory(func(r *http.Request) (*http.Response, error) {
			return testkit.Respond(200, header+orderedOf(history, r).CSV()), nil
		})
		return plain.load(t.Context(), dt.client, db, p)
	}

	down, broken := 0, ""
	for _, today := range periodOf("2024-10-02", "2025-02-28").dates() {
		if hasTraffic := !oneIn(12); hasTraffic {
			history[today] = "1"
		}
		switch failing := someDayOf(lastOf(today, 20)); {
		case broken != "" && oneIn(3):
			history[broken], broken = "1", ""
		case broken == "" && history[failing] != "" && oneIn(8):
			history[failing], broken = "N/A", failing
		}
		if oneIn(10) {
			dbtest.Execute(t, db, "DELETE FROM revenue WHERE day = '"+someDayOf(lastOf(today, 100))+"'")
		}
		if down == 0 && oneIn(15) {
			down = []int{1, 2, 9, 25, 95}[random.IntN(5)]
		}

		if down > 0 {
			down--
			if oneIn(8) {
				_ = run(lastOf(today, 1+random.IntN(3))) // which may meet the broken day
			}
			continue
		}
		if run(lastOf(today, 0)) != nil {
			continue
		}
		successes++
		has := slices.Sorted(maps.Keys(stored(t, plain, db)))
		for _, date := range lastOf(today, 90).dates() {
			if history[date] != "" && date >= has[0] {
				require.Contains(t, has, date, "after the run of %s", today)
			}
		}
	}
	assert.Greater(t, successes, 10)
}
