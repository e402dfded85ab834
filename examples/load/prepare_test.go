package main

import (
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// Users made these tables by hand, from the manual of a release. They must go on working.
const (
	releasedTable = `CREATE TABLE revenue (
	day DATE NOT NULL,
	usd NUMERIC(18, 6) NOT NULL, -- in MariaDB, a bare NUMERIC has no decimals
	PRIMARY KEY (day)
);`
	releasedTableByCountry = `CREATE TABLE revenue_by_country (
	day DATE NOT NULL,
	country VARCHAR(200) NOT NULL,
	usd NUMERIC(18, 6) NOT NULL,
	PRIMARY KEY (day, country)
);`
)

func TestReleasedTablesWorkUnchanged(t *testing.T) {
	db := newDatabase(t)
	execute(t, db, releasedTable, releasedTableByCountry)
	for date, amount := range goodWeek { // bound as text, as that manual's code did
		_, err := db.ExecContext(t.Context(), "INSERT INTO revenue (usd, day) VALUES ($1, $2)", amount, date)
		require.NoError(t, err)
	}
	execute(t, db, "INSERT INTO revenue_by_country VALUES ('2000-01-01', 'US', 1), ('"+monday+"', 'US', 2), ('"+monday+"', 'JP', 3)")

	require.NoError(t, loadReport(t, plain, db, revisedWeek))
	assert.Equal(t, goodWeek.with(bothEnds), stored(t, plain, db))

	byCountry := declare([]column{country}, usd)
	byCountry.name = "revenue_by_country"
	require.NoError(t, byCountry.claim(t.Context(), db), "the step for a second table")
	require.NoError(t, loadReport(t, byCountry, db, "Date,Country,Revenue (USD)\n"+monday+",US,0.49\n"))
	assert.Equal(t, content{"2000-01-01,US": "1", monday + ",US": "0.49"}, stored(t, byCountry, db))
}

// requireRefused requires that a load fails at once, and orders nothing.
func requireRefused(t *testing.T, declared feed, url string, want ...string) (message string) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		dt, start := inMemory(testkit.Answer(200, header)), time.Now()
		err := declared.load(t.Context(), dt.client, open(t, url), week)
		for _, text := range append(want, "nothing was ordered") {
			require.ErrorContains(t, err, text)
		}
		assert.Empty(t, dt.ordered)
		assert.Zero(t, time.Since(start))
		message = err.Error()
	})
	return message
}

func TestTableThatDoesNotFitIsRefusedBeforeAnyOrder(t *testing.T) {
	for name, tc := range map[string]struct {
		setup    string
		declared feed
		named    string
	}{
		"it lacks a metric":        {releasedTable, declare(nil, usd, impressions), "impressions"},
		"it lacks a split":         {releasedTable, declare([]column{country}, usd), "country"},
		"it lacks the day":         {"CREATE TABLE revenue (date DATE, usd NUMERIC)", plain, "day"},
		"its key lacks a split":    {releasedTable + "ALTER TABLE revenue ADD app TEXT", byApp, "constraint"},
		"its key lacks the second": {"CREATE TABLE revenue (day DATE, country TEXT, app TEXT, usd INT, impressions INT, UNIQUE (day, country))", wide, "constraint"},
	} {
		t.Run(name, func(t *testing.T) {
			url := newURL(t)
			db := open(t, url)
			execute(t, db, tc.setup)
			requireRefused(t, tc.declared, url, tc.named, aNewTable)
			assert.Equal(t, content{"rows": "0"}, selected(t, db, "SELECT 'rows', count(*) FROM revenue"))
		})
	}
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
		url := newURL(t)
		requireRefused(t, declared, url, want)
		exists, err := open(t, url).hasTable(t.Context(), plain.name)
		require.NoError(t, err)
		assert.False(t, exists, want)
	}
}

func TestNameMayBeAWordOfSQL(t *testing.T) {
	db, declared := newDatabase(t), declare([]column{{"App Name", "group"}}, column{"Revenue (USD)", "user"})
	declared.name = "order"
	require.NoError(t, loadReport(t, declared, db, byAppHeader+monday+",A,1\n"))
	assert.Equal(t, content{monday + ",A": "1"}, stored(t, declared, db))
}

func TestDatabaseThatCannotBeOpenedIsRefusedBeforeAnyOrder(t *testing.T) {
	urls := []string{filepath.Join(t.TempDir(), "no", "such.db"), t.TempDir()}
	if *onPostgres {
		urls = []string{"postgres:///no_such_database", "postgres://no_such_user:made-up@/"}
	}
	for _, url := range urls {
		requireRefused(t, plain, url, "opening the database at DATABASE_URL")
	}
}

func TestRoleNeedsOnlyTheRightsThatTheManualNames(t *testing.T) {
	needPostgres(t)
	url := newURL(t)
	owner := open(t, url)
	asRole, role := newRole(t, url)
	requireRefused(t, plain, asRole, "creating the table revenue", "permission denied")

	execute(t, owner, releasedTable, "GRANT SELECT, INSERT, UPDATE ON revenue TO "+role)
	requireRefused(t, plain, asRole, "permission denied")

	execute(t, owner, "REVOKE UPDATE ON revenue FROM "+role, "GRANT DELETE ON revenue TO "+role,
		ledger{name: ledgerName}.creation(), "GRANT SELECT, INSERT, DELETE ON dt_loads TO "+role)
	require.NoError(t, loadReport(t, plain, open(t, asRole), header+goodWeek.csv()))
	assert.Equal(t, goodWeek, stored(t, plain, owner))
}

func TestTableLaterInTheSearchPathIsNotHiddenByANewOne(t *testing.T) {
	needPostgres(t)
	first, second := newURL(t), newURL(t)
	_, secondSchema, _ := strings.Cut(second, "search_path=")
	db := open(t, second)
	execute(t, db, releasedTable)

	require.NoError(t, loadReport(t, plain, open(t, first+","+secondSchema), header+goodWeek.csv()))
	assert.Equal(t, goodWeek, stored(t, plain, db))
}

func TestTableThatTheRoleMayNotUseIsNotMadeAgain(t *testing.T) {
	for revoked, want := range map[string]string{
		"TABLE revenue": "permission denied for table revenue",
		"SCHEMA public": "already in the schema public, on which the role has no USAGE",
	} {
		url, _ := newPostgresURL(t, "")
		owner, role := open(t, url), newName()
		execute(t, owner, releasedTable, "CREATE ROLE "+role, "CREATE SCHEMA AUTHORIZATION "+role, "REVOKE ALL ON "+revoked+" FROM PUBLIC")
		usualPath := strings.TrimSuffix(url, "search_path=public") + "role=" + role

		assert.NotContains(t, requireRefused(t, plain, usualPath, want), aNewTable)
		assert.Equal(t, content{"public": ""}, selected(t, owner, "SELECT schemaname FROM pg_tables WHERE tablename = 'revenue'"))

		// With a search path that lacks that schema, the role gets a table of its own.
		ownPath := open(t, usualPath+"&search_path="+role)
		require.NoError(t, loadReport(t, plain, ownPath, header+goodWeek.csv()))
		assert.Equal(t, goodWeek, stored(t, plain, ownPath))
		assert.Empty(t, stored(t, plain, owner))
	}
}

func TestTableThatAnotherRunIsMakingIsUsed(t *testing.T) {
	needPostgres(t)
	db := newDatabase(t)
	other, err := db.BeginTx(t.Context(), nil)
	require.NoError(t, err)
	_, err = other.ExecContext(t.Context(), releasedTable)
	require.NoError(t, err)

	done := make(chan error, 1)
	go func() { done <- loadReport(t, plain, db, header+goodWeek.csv()) }()
	const waiting = "SELECT query FROM pg_stat_activity WHERE wait_event = 'transactionid' AND query LIKE 'CREATE TABLE%'"
	for len(done) == 0 && len(selected(t, db, waiting)) == 0 {
		time.Sleep(10 * time.Millisecond)
	}
	require.NoError(t, other.Commit())

	require.NoError(t, <-done)
	assert.Equal(t, goodWeek, stored(t, plain, db))
}

func TestDatabaseThatIsBusyAtTheStartIsWaitedFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		url := newURL(t)
		db := open(t, url)
		execute(t, db, releasedTable)
		tx, _, err := db.beginWriting(t.Context(), "revenue")
		require.NoError(t, err)
		time.AfterFunc(20*time.Second, tx.end)

		require.NoError(t, loadReport(t, plain, open(t, impatient(url)), header+goodWeek.csv()))
		assert.Equal(t, goodWeek, stored(t, plain, db))
	})
}

func TestMissingReplicaIdentityIsNotWaitedFor(t *testing.T) {
	url, _ := newPostgresURL(t, "")
	execute(t, open(t, url), "CREATE TABLE revenue (day DATE, usd NUMERIC)", "CREATE PUBLICATION everything FOR ALL TABLES")
	requireRefused(t, plain, url, "replica identity")
}
