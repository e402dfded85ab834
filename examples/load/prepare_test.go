package main

import (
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

// requireRefused requires that a load fails at once, and orders nothing.
func requireRefused(t *testing.T, declared feed, url string, want ...string) (message string) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		dt, start := inMemory(testkit.Answer(200, header)), time.Now()
		err := declared.load(t.Context(), dt.client, dbtest.Open(t, url), week)
		for _, text := range append(want, "nothing was ordered") {
			require.ErrorContains(t, err, text)
		}
		assert.Empty(t, dt.ordered)
		assert.Zero(t, time.Since(start))
		message = err.Error()
	})
	return message
}

func TestSlipInTheDeclarationIsRefusedBeforeATableIsMade(t *testing.T) {
	for want, declared := range map[string]feed{
		`name is "my revenue"`:    {table: table{api: dtreport.Mediation, name: "my revenue", metrics: []column{usd}}},
		"needs for its records":   {table: table{api: dtreport.Mediation, name: "dt_loads", metrics: []column{usd}}},
		`API ""`:                  {table: table{name: "revenue", metrics: []column{usd}}},
		"Metrics: want at least":  declare(nil),
		"Filters: give each":      {table: table{api: dtreport.Mediation, name: "revenue", metrics: []column{usd}, filters: []dtreport.Filter{{Dimension: "Country"}}}},
		`is named "Country"`:      declare([]column{{"country", "Country"}}, usd),
		`is named "xxxxxxxxxxxx`:  declare(nil, column{"Clicks", strings.Repeat("x", 64)}),
		`{"Date" "date"} repeats`: declare([]column{{"Date", "date"}}, usd),
		`"usd"} repeats`:          declare(nil, usd, column{"Clicks", "usd"}),
		`"clicks"} repeats`:       declare(nil, usd, column{"Revenue (USD)", "clicks"}),
	} {
		url := dbtest.NewURL(t)
		requireRefused(t, declared, url, want)
		require.ErrorContains(t, plain.claim(t.Context(), dbtest.Open(t, url)), "there is no table revenue", want)
	}
}

func TestDatabaseThatIsBusyAtTheStartIsWaitedFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		url := dbtest.NewURL(t)
		db := dbtest.Open(t, url)
		dbtest.Execute(t, db, dbtest.ReleasedTable)
		time.AfterFunc(20*time.Second, dbtest.LeaveOpen(t, url, "BEGIN", "INSERT INTO revenue VALUES ('"+monday+"', 0)"))

		require.NoError(t, loadReport(t, plain, dbtest.Open(t, dbtest.Impatient(url)), header+goodWeek.CSV()))
		assert.Equal(t, goodWeek, stored(t, plain, db))
	})
}

func TestFaultThatNeedsAPersonSpendsNoOrder(t *testing.T) {
	for statement, tc := range map[string]struct {
		fault        string
		isRedeclared bool
	}{
		"CREATE TABLE revenue (day DATE, usd NUMERIC)":                       {"it has no column app", true},
		"CREATE TABLE revenue (day DATE PRIMARY KEY, app TEXT, usd NUMERIC)": {"a unique constraint", true},
		"CREATE TABLE revenue (day TIMESTAMP, app TEXT, usd NUMERIC)":        {"has the type timestamp", false},
		"CREATE TABLE dt_loads (table_name TEXT)":                            {"trying to write to the table dt_loads", false},
	} {
		url := dbtest.NewURL(t)
		dbtest.Execute(t, dbtest.Open(t, url), statement)
		refusal := requireRefused(t, byApp, url, tc.fault)
		assert.Equal(t, tc.isRedeclared, strings.Contains(refusal, "\nif you have changed the splits or metrics, "+aNewTable), refusal)
	}
}
