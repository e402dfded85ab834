package main

import (
	"io"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
)

func TestSourceAndFiltersAreOrderedOnlyIfDeclared(t *testing.T) {
	const common = `"dateRange": {"start": "1999-12-06", "end": "1999-12-12"}, "metrics": ["Revenue (USD)"], "splits": ["Date"]`
	filtered := plain
	filtered.api, filtered.source = dtreport.OfferWall, "performance"
	filtered.filters = []dtreport.Filter{{Dimension: "Country", Values: []string{"GERMANY", "JAPAN"}}}

	for want, declared := range map[string]feed{
		`"source": "mediation", "filters": []`: plain,
		`"source": "performance", "filters": [{"dimension": "Country", "values": ["GERMANY", "JAPAN"]}]`: filtered,
	} {
		dt, _ := newDT(t)
		orders := make(chan []byte, 1)
		dt.Handle("/api/v1/report", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			order, _ := io.ReadAll(r.Body)
			orders <- order
			w.WriteHeader(http.StatusTooManyRequests)
		}))
		err := declared.load(t.Context(), dtreport.NewClient(dt.Config(), declared.api), dbtest.NewDatabase(t), week)
		require.ErrorContains(t, err, "429")
		assert.JSONEq(t, "{"+common+", "+want+"}", string(<-orders))
	}
}

func TestSameOrderInOtherWordsIsTheSameFeed(t *testing.T) {
	db, report := dbtest.NewDatabase(t), wideReport(week, 2, "1")
	first, second := wide, declare([]column{app, country}, impressions, usd)
	first.filters = []dtreport.Filter{{Dimension: "Country", Values: []string{"DE", "JP"}}, {Dimension: "Device OS", Values: []string{"ios"}}}
	second.filters = []dtreport.Filter{first.filters[1], {Dimension: "Country", Values: []string{"JP", "DE", "JP"}}}
	second.source = " Mediation"
	require.NoError(t, loadReport(t, first, db, report))
	require.NoError(t, loadReport(t, second, db, report))
}

// A later release must read this record as its own.
func TestStoredRecordKeepsItsForm(t *testing.T) {
	db, f := dbtest.NewDatabase(t), changed(byApp, onlyIn("DE"))
	dbtest.Execute(t, db, `CREATE TABLE revenue (day DATE, app TEXT, usd NUMERIC, note TEXT, id INT)`)
	require.NoError(t, loadReport(t, f, db, byAppHeader+monday+",A,1\n"))
	cells := make([]string, 4)
	record := db.QueryRowContext(t.Context(), "SELECT table_name, account, declaration, other_columns FROM dt_loads")
	require.NoError(t, record.Scan(&cells[0], &cells[1], &cells[2], &cells[3]))
	assert.Equal(t, []string{"revenue", "a1bf4dc2c0cea821798c38e16fcc1667d6f0504afa821b181672035fc5967890", `API "mediation"
filter "Country" = "DE"
metric "Revenue (USD)" as usd
source "mediation"
split "App Name" as app`, `"id", "note"`}, cells)
}

func TestEntriesMayBeInAnyOrder(t *testing.T) {
	db := dbtest.NewDatabase(t)
	require.NoError(t, loadReport(t, wide, db, wideHeader+monday+",US,Chess,1.5,10\n"))
	reordered := declare([]column{app, country}, impressions, usd)
	require.NoError(t, loadReportFor(t, reordered, db, lastOf(sunday, 1), wideHeader+sunday+",JP,Go,2.5,20\n"))
	assert.Equal(t, content{monday + ",US,Chess": "1.5,10", sunday + ",JP,Go": "2.5,20"}, stored(t, wide, db))
}
