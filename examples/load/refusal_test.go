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
)

// These ask whose figures a table holds.

const (
	aNewTable = "declare a name that no table has yet"
	aClaim    = "only if this same account and declaration wrote all of its rows, run once with -claim, after which each load deletes all rows of its days"
)

func changed(f feed, change func(*feed)) feed {
	change(&f)
	return f
}

var otherAccount = changed(plain, func(f *feed) { f.account = hash("another") })

func onlyIn(countries ...string) func(*feed) {
	return func(f *feed) { f.filters = []dtreport.Filter{{Dimension: "Country", Values: countries}} }
}

func TestRefusalSaysWhatDiffers(t *testing.T) {
	first, report := changed(wide, onlyIn("DE", "JP")), wideReport(week, 2, "1")
	for want, other := range map[string]feed{
		"another account":                       changed(first, func(f *feed) { f.account = otherAccount.account }),
		`now has API "advertiser"`:              changed(first, func(f *feed) { f.api = dtreport.Advertiser }),
		`now has source "event"`:                changed(first, func(f *feed) { f.source = "event" }),
		`no longer has filter "Country" = "JP"`: changed(first, onlyIn("DE")),
		`now has filter "Country" = "\u65e5"`:   changed(first, onlyIn("DE", "JP", "日")),
		`no longer has metric "Impressions"`:    changed(first, func(f *feed) { f.metrics = []column{usd} }),
		`now has metric "Impressions" as usd`:   changed(first, func(f *feed) { f.metrics = []column{{usd.dtName, "impressions"}, {"Impressions", "usd"}} }),
		`no longer has split "App Name" as app`: changed(first, func(f *feed) { f.splits = []column{{"Country", "app"}, {app.dtName, "country"}} }),
	} {
		url := dbtest.NewURL(t)
		db := dbtest.Open(t, url)
		require.NoError(t, loadReport(t, first, db, report))

		refusal := requireRefused(t, other, url, want, aNewTable)
		assert.Equal(t, want == "another account", strings.Contains(refusal, "-claim"), refusal)
		require.NoError(t, other.claim(t.Context(), db))
		require.NoError(t, loadReport(t, other, db, report))
		requireRefused(t, first, url, aNewTable)
	}
}

func TestAnotherClientIDIsCheckedFirst(t *testing.T) {
	url := urlWithGoodWeek(t)
	lines := strings.Split(requireRefused(t, otherAccount, url), "\n")
	require.Len(t, lines, 4)
	assert.Contains(t, lines[1], "first check that DT_CLIENT_ID")
	assert.Contains(t, lines[2], aNewTable)
	assert.Contains(t, lines[3], "only if the same account has a new client ID, run once with -claim")

	assert.NotContains(t, requireRefused(t, changed(otherAccount, onlyIn("DE")), url, "DT_CLIENT_ID", aNewTable), "-claim")
}

func TestRenamedOrCopiedTableKeepsItsGuard(t *testing.T) {
	for _, statement := range []string{"ALTER TABLE revenue RENAME TO second", "CREATE TABLE second AS SELECT * FROM revenue"} {
		url, same := urlWithGoodWeek(t), changed(plain, func(f *feed) { f.name = "second" })
		db, filtered := dbtest.Open(t, url), changed(same, onlyIn("DE"))
		dbtest.Execute(t, db, statement)
		requireRefused(t, filtered, url, "it has no record in dt_loads\n", aNewTable, "do not rename or copy", aClaim)
		requireRefused(t, same, url, aClaim)

		filtered.name = "third"
		require.NoError(t, loadReport(t, filtered, db, header+bothEnds.CSV()))
		assert.Equal(t, goodWeek, stored(t, same, db))

		require.NoError(t, same.claim(t.Context(), db))
		require.NoError(t, loadReport(t, same, db, revisedWeek))
		assert.Equal(t, goodWeek.With(bothEnds), stored(t, same, db))
	}
}

func TestOtherColumnsNeedAClaim(t *testing.T) {
	url := dbtest.NewURL(t)
	db := dbtest.Open(t, url)
	dbtest.Execute(t, db, "CREATE TABLE revenue (day DATE, usd NUMERIC, network TEXT)", "INSERT INTO revenue VALUES ('"+monday+"', 5, 'other')")
	requireRefused(t, plain, url, `undeclared columns "network"`, aNewTable, aClaim)
	require.NoError(t, plain.claim(t.Context(), db))
	require.NoError(t, loadReport(t, plain, db, header+goodWeek.CSV()))

	dbtest.Execute(t, db, "ALTER TABLE revenue ADD note TEXT")
	requireRefused(t, plain, url, `were ("network"), and are now ("network", "note")`, aNewTable, aClaim)
}

func TestChangeDuringTheWaitIsFoundInTheDaysTransaction(t *testing.T) {
	for want, change := range map[string]func(*testing.T, database){
		"another account": func(t *testing.T, db database) {
			require.NoError(t, loadReport(t, otherAccount, db, header+goodWeek.CSV()))
		},
		`"network"`: func(t *testing.T, db database) {
			require.NoError(t, loadReport(t, plain, db, header+goodWeek.CSV()))
			dbtest.Execute(t, db, "ALTER TABLE revenue ADD network TEXT")
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			db, start := dbtest.NewDatabase(t), time.Now()
			dt := whileDownloading(header+bothEnds.CSV(), func() { change(t, db) })
			require.ErrorContains(t, plain.load(t.Context(), dt.client, db, year), want)
			assert.Equal(t, goodWeek, stored(t, plain, db))
			assert.Len(t, dt.ordered, 1)
			assert.Zero(t, time.Since(start), "no retry")
		})
	}
}
