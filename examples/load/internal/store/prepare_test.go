package store_test

import (
	"database/sql/driver"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"modernc.org/sqlite"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// These ask which tables are taken, and which are made.

func TestReleasedTablesWorkUnchanged(t *testing.T) {
	const byCountryTable = `CREATE TABLE revenue_by_country (
	day DATE NOT NULL,
	country VARCHAR(200) NOT NULL,
	usd NUMERIC(18, 6) NOT NULL,
	PRIMARY KEY (day, country)
);`
	db := dbtest.NewDatabase(t)
	dbtest.Execute(t, db, dbtest.ReleasedTable, byCountryTable)
	for date, amount := range goodWeek { // bound as text, as that manual's code did
		_, err := db.ExecContext(t.Context(), "INSERT INTO revenue (usd, day) VALUES ($1, $2)", amount, date)
		require.NoError(t, err)
	}
	dbtest.Execute(t, db, "INSERT INTO revenue_by_country VALUES ('2000-01-01', 'US', 1), ('"+monday+"', 'US', 2), ('"+monday+"', 'JP', 3)")
	byCountry := declare([]string{"country"}, "usd")
	byCountry.Name = "revenue_by_country"
	require.NoError(t, in(db, byCountry).Prepare(t.Context()), "either may be the first")

	require.NoError(t, load(t, plain, db, bothEnds))
	assert.Equal(t, goodWeek.With(bothEnds), stored(t, plain, db))

	require.NoError(t, in(db, byCountry).Claim(t.Context()), "the step for a second table")
	require.NoError(t, load(t, byCountry, db, content{monday + ",US": "0.49"}))
	assert.Equal(t, content{"2000-01-01,US": "1", monday + ",US": "0.49"}, stored(t, byCountry, db))
}

func TestTableThatOnlyLooksUnsafeLoads(t *testing.T) {
	const otherKeys = `, day DATE, usd NUMERIC, loaded TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP, app TEXT);
		CREATE INDEX not_unique ON revenue (day);
		CREATE UNIQUE INDEX with_an_expression ON revenue (day, lower(app));
		CREATE UNIQUE INDEX with_a_serial_number ON revenue (day, id);
		CREATE UNIQUE INDEX for_some_rows ON revenue (day) WHERE app = 'A'`
	for name, tc := range map[string]struct {
		setup
		table store.Table
		rows  content
	}{
		"other keys and columns": {
			setup{sqlite: "CREATE TABLE revenue (id INTEGER NOT NULL PRIMARY KEY" + otherKeys, postgres: "CREATE TABLE revenue (id SERIAL PRIMARY KEY" + otherKeys},
			byApp, content{monday + ",A": "1", monday + ",B": "1", sunday + ",A": "1"},
		},
		"REPLACE in other places": {setup{sqlite: `CREATE TABLE revenue (day DATE /* ON CONFLICT REPLACE */, usd REAL NOT NULL ON CONFLICT REPLACE,
			"on conflict replace" DEFAULT 'ON CONFLICT REPLACE')`}, plain, goodWeek},
		"a view": {setup{sqlite: "CREATE TABLE figures (day DATE, usd REAL)" + fmt.Sprintf(writableView, "")}, plain, goodWeek},
		"REPLACE into another table": {setup{sqlite: `CREATE TABLE revenue (day DATE, usd REAL);
			CREATE TABLE seen (year UNIQUE); CREATE TABLE latest (one UNIQUE ON CONFLICT REPLACE);
			CREATE TRIGGER note AFTER INSERT ON revenue BEGIN INSERT OR IGNORE INTO seen VALUES (1999); INSERT OR REPLACE INTO latest VALUES (1); END`}, plain, goodWeek},
	} {
		tc.run(t, name, func(t *testing.T, url string) {
			db := dbtest.Open(t, url)
			for range 2 {
				require.NoError(t, load(t, tc.table, db, tc.rows))
				assert.Equal(t, tc.rows, stored(t, tc.table, db))
			}
		})
	}
}

func TestNameMayBeAWordOfSQL(t *testing.T) {
	db, table, rows := dbtest.NewDatabase(t), declare([]string{"group"}, "user"), content{monday + ",A": "1"}
	table.Name = "order"
	require.NoError(t, load(t, table, db, rows))
	assert.Equal(t, rows, stored(t, table, db))
}

// countChanges adds row triggers to the table, and returns how often they have fired so
// far. No rollback lowers that count.
func countChanges(t *testing.T, url string) (count func() int) {
	t.Helper()
	if dbtest.OnPostgres() {
		db := dbtest.Open(t, url)
		dbtest.Execute(t, db, "CREATE SEQUENCE changes",
			"CREATE FUNCTION count_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM nextval('changes'); RETURN coalesce(NEW, OLD); END $$",
			"CREATE TRIGGER counted BEFORE INSERT OR UPDATE OR DELETE ON revenue FOR EACH ROW EXECUTE FUNCTION count_change()")
		return func() (n int) {
			require.NoError(t, db.QueryRowContext(t.Context(), "SELECT CASE WHEN is_called THEN last_value ELSE 0 END FROM changes").Scan(&n))
			return n
		}
	}
	var fired atomic.Int32
	function := dbtest.NewName()
	require.NoError(t, sqlite.RegisterScalarFunction(function, 0, func(*sqlite.FunctionContext, []driver.Value) (driver.Value, error) {
		return int64(fired.Add(1)), nil
	}))
	for _, change := range []string{"INSERT", "UPDATE", "DELETE"} {
		dbtest.Execute(t, dbtest.Open(t, url), "CREATE TRIGGER on_"+change+" BEFORE "+change+" ON revenue BEGIN SELECT "+function+"(); END")
	}
	return func() int { return int(fired.Load()) }
}

func TestOnlyReplaceTouchesARow(t *testing.T) {
	url, before := urlWithGoodWeek(t), goodWeek.With(content{"2000-01-01": "6"})
	require.NoError(t, load(t, plain, dbtest.Open(t, url), before))
	changes := countChanges(t, url)

	table := in(dbtest.Open(t, url), plain)
	require.NoError(t, table.Prepare(t.Context()))
	require.NoError(t, table.Claim(t.Context()))
	_, err := table.Days(t.Context(), monday, sunday)
	require.NoError(t, err)
	assert.Zero(t, changes())

	require.NoError(t, write(t.Context(), table, bothEnds))
	assert.Equal(t, 4, changes(), "two rows went, and two came")
	assert.Equal(t, before.With(bothEnds), dbtest.Stored(t, table))
}

func TestRoleNeedsOnlyTheRightsThatTheManualNames(t *testing.T) {
	dbtest.NeedPostgres(t)
	url := dbtest.NewURL(t)
	owner := dbtest.Open(t, url)
	asRole, role := dbtest.NewRole(t, url)
	assert.Regexp(t, "^creating the table revenue: .*permission denied", refusalOf(t, plain, asRole))

	dbtest.Execute(t, owner, dbtest.ReleasedTable, "GRANT SELECT, INSERT, UPDATE ON revenue TO "+role)
	require.ErrorContains(t, refusalOf(t, plain, asRole), "permission denied")

	dbtest.Execute(t, owner, "REVOKE UPDATE ON revenue FROM "+role, "GRANT DELETE ON revenue TO "+role,
		dbtest.ReleasedLedger, "GRANT SELECT, INSERT, DELETE ON dt_loads TO "+role)
	require.NoError(t, load(t, plain, dbtest.Open(t, asRole), goodWeek))
	assert.Equal(t, goodWeek, stored(t, plain, owner))
}

func TestTableLaterInTheSearchPathIsNotHiddenByANewOne(t *testing.T) {
	dbtest.NeedPostgres(t)
	first, second := dbtest.NewURL(t), dbtest.NewURL(t)
	_, secondSchema, _ := strings.Cut(second, "search_path=")
	db := dbtest.Open(t, second)
	dbtest.Execute(t, db, dbtest.ReleasedTable)

	require.NoError(t, load(t, plain, dbtest.Open(t, first+","+secondSchema), goodWeek))
	assert.Equal(t, goodWeek, stored(t, plain, db))
}

func TestTableThatTheRoleMayNotUseIsNotMadeAgain(t *testing.T) {
	for revoked, want := range map[string]string{
		"TABLE revenue": "permission denied for table revenue",
		"SCHEMA public": "already in the schema public, on which the role has no USAGE",
	} {
		url, _ := dbtest.NewPostgresURL(t, "")
		owner, role := dbtest.Open(t, url), dbtest.NewName()
		dbtest.Execute(t, owner, dbtest.ReleasedTable, "CREATE ROLE "+role, "CREATE SCHEMA AUTHORIZATION "+role, "REVOKE ALL ON "+revoked+" FROM PUBLIC")
		usualPath := strings.TrimSuffix(url, "search_path=public") + "role=" + role

		err := refusalOf(t, plain, usualPath)
		require.ErrorContains(t, err, want)
		require.NotErrorIs(t, err, store.ErrOtherShape)
		assert.Equal(t, content{"public": ""}, dbtest.Selected(t, owner, "SELECT schemaname FROM pg_tables WHERE tablename = 'revenue'"))

		// With a search path that lacks that schema, the role gets a table of its own.
		ownPath := dbtest.Open(t, usualPath+"&search_path="+role)
		require.NoError(t, load(t, plain, ownPath, goodWeek))
		assert.Equal(t, goodWeek, stored(t, plain, ownPath))
		assert.Empty(t, stored(t, plain, owner))
	}
}

func TestTableThatAnotherRunIsMakingIsUsed(t *testing.T) {
	dbtest.NeedPostgres(t)
	db := dbtest.NewDatabase(t)
	other, err := db.BeginTx(t.Context(), nil)
	require.NoError(t, err)
	_, err = other.ExecContext(t.Context(), dbtest.ReleasedTable)
	require.NoError(t, err)

	done := make(chan error, 1)
	go func() { done <- in(db, plain).Prepare(t.Context()) }()
	const waiting = "SELECT query FROM pg_stat_activity WHERE wait_event = 'transactionid' AND query LIKE 'CREATE TABLE%'"
	for len(done) == 0 && len(dbtest.Selected(t, db, waiting)) == 0 {
		time.Sleep(10 * time.Millisecond)
	}
	require.NoError(t, other.Commit())

	require.NoError(t, <-done)
	require.NoError(t, write(t.Context(), in(db, plain), goodWeek))
	assert.Equal(t, goodWeek, stored(t, plain, db))
}
