package main

import (
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
)

// A pickyTable takes the countries US and JP in 1999, and refuses some made-up value.
type pickyTable struct {
	statements   string // COLUMNS stands for the other columns, and the key
	onlyPostgres bool
	hidesNotNull bool // it refuses a row before PostgreSQL looks for NULL
}

const fittingColumns = "app TEXT, usd NUMERIC, impressions NUMERIC, PRIMARY KEY (day, country, app)"

var pickyTables = map[string]pickyTable{
	"a CHECK on a split":  {statements: "CREATE TABLE revenue (day DATE, country TEXT CHECK (length(country) = 2), COLUMNS)"},
	"a CHECK on the day":  {statements: "CREATE TABLE revenue (day DATE CHECK (day < '1999-12-20'), country TEXT, COLUMNS)"},
	"a CHECK on a metric": {statements: "CREATE TABLE revenue (day DATE, country TEXT, COLUMNS, CHECK (coalesce(usd, impressions, -1) >= 0))"},
	"a foreign key": {statements: `CREATE TABLE countries (code TEXT PRIMARY KEY); INSERT INTO countries VALUES ('US'), ('JP');
		CREATE TABLE revenue (day DATE, country TEXT REFERENCES countries, COLUMNS)`},
	"partitions for this year": {onlyPostgres: true, statements: `CREATE TABLE revenue (day DATE, country TEXT, COLUMNS) PARTITION BY RANGE (day);
		CREATE TABLE revenue_1999 PARTITION OF revenue FOR VALUES FROM ('1999-01-01') TO ('2000-01-01')`},
	"partitions by country": {onlyPostgres: true, hidesNotNull: true, statements: `CREATE TABLE revenue (day DATE, country TEXT, COLUMNS) PARTITION BY LIST (country);
		CREATE TABLE revenue_us_jp PARTITION OF revenue FOR VALUES IN ('US', 'JP')`},
	"an enum": {onlyPostgres: true, hidesNotNull: true, statements: `CREATE TYPE code AS ENUM ('US', 'JP');
		CREATE TABLE revenue (day DATE, country code, COLUMNS)`},
}

// make returns the URL of a new database that has the table.
func (p pickyTable) make(t *testing.T, columns string) (url string) {
	t.Helper()
	if p.onlyPostgres {
		needPostgres(t)
	}
	url = newURL(t)
	execute(t, open(t, url), strings.Replace(p.statements, "COLUMNS", columns, 1))
	return url
}

func TestTableThatRefusesMadeUpValuesLoads(t *testing.T) {
	want := content{monday + ",US,A": "1,10", monday + ",JP,A": "NULL,20", sunday + ",US,B": "3,NULL"}
	for name, picky := range pickyTables {
		t.Run(name, func(t *testing.T) {
			db := open(t, picky.make(t, fittingColumns))
			for range 2 {
				require.NoError(t, loadReport(t, wide, db, wideHeader+strings.ReplaceAll(want.csv(), "NULL", "")))
				assert.Equal(t, want, stored(t, wide, db))
			}
		})
	}
}

func TestRefusalOfMadeUpValuesHidesNoMisfit(t *testing.T) {
	for name, picky := range pickyTables {
		for misfit, tc := range map[string]struct{ columns, named string }{
			"a missing column":         {"usd NUMERIC, impressions NUMERIC", "app"},
			"a key that lacks a split": {strings.Replace(fittingColumns, ", app)", ")", 1), "constraint"},
			"a NOT NULL metric":        {strings.Replace(fittingColumns, "impressions NUMERIC", "impressions NUMERIC NOT NULL", 1), "impressions"},
			"a NOT NULL other column":  {"account TEXT NOT NULL, " + fittingColumns, "account"},
		} {
			if picky.hidesNotNull && strings.Contains(misfit, "NOT NULL") {
				continue // a limit that the manual states
			}
			t.Run(name+" and "+misfit, func(t *testing.T) {
				requireRefused(t, wide, picky.make(t, tc.columns), tc.named, "give the table a new name")
			})
		}
	}
}

func TestRefusalOfMadeUpValuesHidesNoMissingRight(t *testing.T) {
	needPostgres(t)
	for name, picky := range pickyTables {
		for _, rights := range []string{"SELECT, INSERT, UPDATE", "SELECT, DELETE", "INSERT, DELETE"} {
			t.Run(name+" and only "+rights, func(t *testing.T) {
				url := picky.make(t, fittingColumns)
				assert.NotContains(t, requireRefused(t, wide, withRights(t, url, rights), "permission denied"), "new name")
			})
		}
	}
}

// withRights returns url for a new role that has some rights on the table.
func withRights(t *testing.T, url, rights string) string {
	t.Helper()
	asRole, role := newRole(t, url)
	execute(t, open(t, url), "GRANT "+rights+" ON revenue TO "+role)
	return asRole
}

func TestMissingRightOnASequenceSpendsNoOrder(t *testing.T) {
	needPostgres(t)
	url := pickyTables["a CHECK on a split"].make(t, "id SERIAL, "+fittingColumns)
	requireRefused(t, wide, withRights(t, url, "SELECT, INSERT, DELETE"), "permission denied for sequence")
}

func TestKeyThatWouldRefuseOrReplaceRowsSpendsNoOrder(t *testing.T) {
	const start = "CREATE TABLE revenue (day DATE, app TEXT, usd NUMERIC"
	tables := []string{
		start + ", UNIQUE (app))",
		start + ", UNIQUE (DAY, app), UNIQUE (day, usd))",
		start + ", account TEXT DEFAULT 'main', UNIQUE (account, day))",
		start + "); CREATE UNIQUE INDEX by_sign ON revenue (day, (usd > 0))",
	}
	if *onPostgres {
		tables = append(tables, start+", UNIQUE (day) DEFERRABLE INITIALLY DEFERRED)", start+"); CREATE UNIQUE INDEX ON revenue (app) INCLUDE (day)")
	} else {
		tables = append(tables, "CREATE TABLE Revenue (Day DATE PRIMARY KEY ON CONFLICT REPLACE, app TEXT, usd NUMERIC)")
	}
	for _, statements := range tables {
		url := newURL(t)
		execute(t, open(t, url), statements)
		requireRefused(t, byApp, url, "constraint", "give the table a new name")
	}
}

func TestOtherKeysAndColumnsAreNoMisfit(t *testing.T) {
	serial, want := "INTEGER NOT NULL PRIMARY KEY", content{monday + ",A": "1", monday + ",B": "1", sunday + ",A": "1"}
	if *onPostgres {
		serial = "SERIAL PRIMARY KEY"
	}
	db := newDatabase(t)
	execute(t, db, "CREATE TABLE revenue (id "+serial+", day DATE, app TEXT, usd NUMERIC, loaded TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP)",
		"CREATE INDEX not_unique ON revenue (day)",
		"CREATE UNIQUE INDEX with_an_expression ON revenue (day, lower(app))",
		"CREATE UNIQUE INDEX with_a_serial_number ON revenue (day, id)",
		"CREATE UNIQUE INDEX for_some_rows ON revenue (day) WHERE app = 'A'")
	require.NoError(t, loadReport(t, byApp, db, byAppHeader+want.csv()))
	assert.Equal(t, want, stored(t, byApp, db))
}

func TestDayOfAWrongTypeSpendsNoOrder(t *testing.T) {
	url, statement := newURL(t), "CREATE TABLE revenue (day INTEGER, usd REAL)"
	if !*onPostgres {
		statement += " STRICT" // without which a column takes anything
	}
	execute(t, open(t, url), statement)
	requireRefused(t, plain, url, "trying to write to the table revenue")
}

func TestRehearsalLeavesItsDayAsItWas(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, date := dtreport.LastDays(1)
		db, want := newDatabase(t), content{date + ",A": "5"}
		require.NoError(t, loadReport(t, byApp, db, byAppHeader+want.csv()))
		require.NoError(t, byApp.prepare(t.Context(), db))
		assert.Equal(t, want, stored(t, byApp, db))
	})
}
