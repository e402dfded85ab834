package main

import (
	"database/sql/driver"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"modernc.org/sqlite"

	"github.com/dtauth/dtauth/dtreport"
)

// A pickyTable takes the countries US and JP in 1999, and refuses some other values.
type pickyTable struct {
	statements   string // COLUMNS stands for the other columns, and the key
	onlyPostgres bool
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
	"partitions by country": {onlyPostgres: true, statements: `CREATE TABLE revenue (day DATE, country TEXT, COLUMNS) PARTITION BY LIST (country);
		CREATE TABLE revenue_us_jp PARTITION OF revenue FOR VALUES IN ('US', 'JP')`},
	"an enum": {onlyPostgres: true, statements: `CREATE TYPE code AS ENUM ('US', 'JP');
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

func TestPickyTableLoads(t *testing.T) {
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

func TestPickyTableHidesNoMisfit(t *testing.T) {
	for name, picky := range pickyTables {
		for misfit, tc := range map[string]struct{ columns, named string }{
			"a missing column":         {"usd NUMERIC, impressions NUMERIC", "app"},
			"a key that lacks a split": {strings.Replace(fittingColumns, ", app)", ")", 1), "constraint"},
		} {
			t.Run(name+" and "+misfit, func(t *testing.T) {
				requireRefused(t, wide, picky.make(t, tc.columns), tc.named, aNewTable)
			})
		}
	}
}

func TestPickyTableHidesNoMissingRight(t *testing.T) {
	needPostgres(t)
	for name, picky := range pickyTables {
		for _, rights := range []string{"SELECT, INSERT, UPDATE", "SELECT, DELETE", "INSERT, DELETE"} {
			t.Run(name+" and only "+rights, func(t *testing.T) {
				url := picky.make(t, fittingColumns)
				assert.NotContains(t, requireRefused(t, wide, withRights(t, url, rights), "permission denied"), aNewTable)
			})
		}
	}
}

// withRights returns url for a new role that has some rights on the table.
func withRights(t *testing.T, url, rights string) string {
	t.Helper()
	asRole, role := newRole(t, url)
	execute(t, open(t, url), "GRANT "+rights+" ON revenue TO "+role, ledger{name: ledgerName}.creation(), "GRANT SELECT, INSERT, DELETE ON dt_loads TO "+role)
	return asRole
}

func TestKeyThatWouldRefuseOrReplaceRowsSpendsNoOrder(t *testing.T) {
	const start = "CREATE TABLE revenue (day DATE, app TEXT, usd NUMERIC"
	tables := []string{
		start + ", UNIQUE (app))",
		start + ", UNIQUE (DAY, app), UNIQUE (day, usd))",
	}
	if *onPostgres {
		tables = append(tables, start+", UNIQUE (day) DEFERRABLE INITIALLY DEFERRED)", start+"); CREATE UNIQUE INDEX ON revenue (app) INCLUDE (day)")
	} else {
		tables = append(tables, "CREATE TABLE Revenue (Day DATE PRIMARY KEY ON CONFLICT REPLACE, app TEXT, usd NUMERIC)")
	}
	for _, statements := range tables {
		url := newURL(t)
		execute(t, open(t, url), statements)
		requireRefused(t, byApp, url, "constraint", aNewTable)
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

// countChanges adds row triggers to the table, and returns how often they have fired so
// far. No rollback lowers that count.
func countChanges(t *testing.T, url string) (count func() int) {
	t.Helper()
	if *onPostgres {
		db := open(t, url)
		execute(t, db, "CREATE SEQUENCE changes",
			"CREATE FUNCTION count_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM nextval('changes'); RETURN coalesce(NEW, OLD); END $$",
			"CREATE TRIGGER counted BEFORE INSERT OR UPDATE OR DELETE ON revenue FOR EACH ROW EXECUTE FUNCTION count_change()")
		return func() (n int) {
			require.NoError(t, db.QueryRowContext(t.Context(), "SELECT CASE WHEN is_called THEN last_value ELSE 0 END FROM changes").Scan(&n))
			return n
		}
	}
	var fired atomic.Int32
	function := newName()
	require.NoError(t, sqlite.RegisterScalarFunction(function, 0, func(*sqlite.FunctionContext, []driver.Value) (driver.Value, error) {
		return int64(fired.Add(1)), nil
	}))
	for _, change := range []string{"INSERT", "UPDATE", "DELETE"} {
		execute(t, open(t, url), "CREATE TRIGGER on_"+change+" BEFORE "+change+" ON revenue BEGIN SELECT "+function+"(); END")
	}
	return func() int { return int(fired.Load()) }
}

func TestNothingBeforeTheOrderTouchesARow(t *testing.T) {
	_, yesterday := dtreport.LastDays(1)
	url, before := newURL(t), goodWeek.with(content{yesterday: "5", "2000-01-01": "6"})
	for date, amount := range before {
		require.NoError(t, loadReportFor(t, plain, open(t, url), lastOf(date, 1), header+date+","+amount+"\n"))
	}
	changes := countChanges(t, url)

	db, dt := open(t, url), whileDownloading(revisedWeek, func() { assert.Zero(t, changes()) })
	require.NoError(t, plain.load(t.Context(), dt.client, db, week))
	assert.Equal(t, 14, changes(), "seven rows went, and seven came")
	assert.Equal(t, before.with(bothEnds), stored(t, plain, db))
}

func TestTriggerThatLooksValuesUpLoads(t *testing.T) {
	needPostgres(t)
	db := newDatabase(t)
	execute(t, db, "CREATE TABLE apps AS SELECT 'A' AS name, 7 AS id",
		"CREATE TABLE revenue (day DATE, app TEXT, usd NUMERIC, app_id INTEGER NOT NULL)",
		"CREATE FUNCTION look_up() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.app_id := (SELECT id FROM apps WHERE name = NEW.app); RETURN NEW; END $$",
		"CREATE TRIGGER look_up BEFORE INSERT ON revenue FOR EACH ROW EXECUTE FUNCTION look_up()")
	require.NoError(t, loadReport(t, byApp, db, byAppHeader+monday+",A,1\n"))
	assert.Equal(t, content{"A": "1,7"}, selected(t, db, "SELECT app, usd, app_id FROM revenue"))
}

func TestRowPolicyLetsItsRowsLoad(t *testing.T) {
	needPostgres(t)
	url := newURL(t)
	owner := open(t, url)
	execute(t, owner, "CREATE TABLE revenue (day DATE, country TEXT, "+fittingColumns+")",
		"INSERT INTO revenue VALUES ('"+monday+"', 'US', 'Old', 1, 10), ('"+monday+"', 'JP', 'Old', 2, 20)",
		"ALTER TABLE revenue ENABLE ROW LEVEL SECURITY", "CREATE POLICY only_us ON revenue USING (country = 'US')")
	asRole := withRights(t, url, "SELECT, INSERT, DELETE")
	want := content{monday + ",US,New": "3,30", monday + ",JP,Old": "2,20"}
	for range 2 {
		require.NoError(t, loadReport(t, wide, open(t, asRole), wideHeader+monday+",US,New,3,30\n"))
		assert.Equal(t, want, stored(t, wide, owner))
	}

	requireCostsAnOrder(t, wide, asRole, wideHeader+monday+",US,New,4,40\n"+monday+",JP,New,5,50\n", "row-level security policy")
	assert.Equal(t, want, stored(t, wide, owner))
}
