package store_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// These ask which tables are refused.

// requireUnsafe requires that a table is refused with some words, with or without a claim.
func requireUnsafe(t *testing.T, table store.Table, url, want string) error {
	t.Helper()
	require.ErrorContains(t, refusalOf(t, table, url), want)
	require.ErrorContains(t, in(dbtest.Open(t, url), table).Claim(t.Context()), want)
	return refusalOf(t, table, url)
}

// A view on SQLite, whose trigger inserts with the clause %s.
const writableView = `; CREATE VIEW revenue AS SELECT day, usd FROM "Figures";
	CREATE TRIGGER gone INSTEAD OF DELETE ON revenue BEGIN DELETE FROM figures WHERE day = OLD.day; END;
	CREATE TRIGGER come INSTEAD OF INSERT ON revenue BEGIN INSERT %s INTO figures (day, usd) VALUES (NEW.day, NEW.usd); END`

func TestTableOfAnotherShapeIsRefused(t *testing.T) {
	const start, narrowKey = "CREATE TABLE revenue (day DATE, app TEXT, usd NUMERIC", "a unique constraint must have the day and every split"
	for name, tc := range map[string]struct {
		setup
		table store.Table
		want  string
	}{
		"it lacks a metric":        {setup{both: dbtest.ReleasedTable}, declare(nil, "usd", "impressions"), "no column impressions"},
		"it lacks a split":         {setup{both: dbtest.ReleasedTable}, byApp, "no column app"},
		"it lacks the day":         {setup{both: "CREATE TABLE revenue (date DATE, usd NUMERIC)"}, plain, "no column day"},
		"its key lacks a split":    {setup{both: dbtest.ReleasedTable + "ALTER TABLE revenue ADD app TEXT"}, byApp, narrowKey},
		"its key lacks the second": {setup{both: start + ", country TEXT, impressions INT, UNIQUE (day, country))"}, wide, narrowKey},
		"its key lacks the day":    {setup{both: start + ", UNIQUE (app))"}, byApp, narrowKey},
		"a second key is narrow":   {setup{both: start + ", UNIQUE (DAY, app), UNIQUE (day, usd))"}, byApp, narrowKey},
		"a deferred key":           {setup{postgres: start + ", UNIQUE (day) DEFERRABLE INITIALLY DEFERRED)"}, byApp, narrowKey},
		"an included day":          {setup{postgres: start + "); CREATE UNIQUE INDEX ON revenue (app) INCLUDE (day)"}, byApp, narrowKey},
		"a key that replaces":      {setup{sqlite: "CREATE TABLE Revenue (Day DATE PRIMARY KEY ON CONFLICT REPLACE, app TEXT, usd NUMERIC)"}, byApp, narrowKey},
	} {
		tc.run(t, name, func(t *testing.T, url string) {
			require.ErrorIs(t, requireUnsafe(t, tc.table, url, tc.want), store.ErrOtherShape)
			assert.Equal(t, content{"rows": "0"}, dbtest.Selected(t, dbtest.Open(t, url), "SELECT 'rows', count(*) FROM revenue"))
		})
	}
}

func TestTableInWhichADayCannotBeReplacedSafelyIsRefused(t *testing.T) {
	const keyed, notes = " (day date PRIMARY KEY, usd numeric)", "; CREATE TABLE notes (day date REFERENCES %s ON DELETE CASCADE)"
	withDay := func(dayType string) string { return "CREATE TABLE revenue (day " + dayType + ", usd NUMERIC)" }
	for _, tc := range []struct {
		fault, cure string
		setups      []setup
	}{
		{"the column day has the type ", noDate, []setup{
			{both: withDay("TIMESTAMP")}, {both: withDay("timestamptz")}, {both: withDay("timestamp(0)")},
			{sqlite: withDay("DateTime"), postgres: withDay("integer")},
			{postgres: "CREATE DOMAIN own_time AS timestamptz; " + withDay("own_time")},
		}},
		{" of notes refers to ", "drop that key", []setup{
			{postgres: "CREATE TABLE revenue" + keyed + fmt.Sprintf(notes, "revenue")},
			{postgres: "CREATE TABLE figures" + keyed + "; CREATE VIEW revenue AS SELECT * FROM figures" + fmt.Sprintf(notes, "figures")},
			{postgres: "CREATE TABLE revenue" + keyed + " PARTITION BY RANGE (day); CREATE TABLE part PARTITION OF revenue DEFAULT" + fmt.Sprintf(notes, "part")},
			{postgres: "CREATE TABLE whole" + keyed + " PARTITION BY RANGE (day); CREATE TABLE revenue PARTITION OF whole DEFAULT" + fmt.Sprintf(notes, "whole")},
			{postgres: "CREATE TABLE revenue" + keyed + "; CREATE TABLE heir (UNIQUE (day)) INHERITS (revenue)" + fmt.Sprintf(notes, "heir (day)")},
		}},
		{"ON CONFLICT REPLACE", "make it again without that", []setup{
			{sqlite: "CREATE TABLE revenue (day DATE, usd REAL, network TEXT DEFAULT 'dt' UNIQUE ON CONFLICT REPLACE)"},
			{sqlite: "CREATE TABLE Revenue (day DATE, usd REAL NOT NULL ON CONFLICT REPLACE, id INT DEFAULT 1, PRIMARY KEY (id) on -- it's\n conflict/**/Replace)"},
			{sqlite: withDay("DATE COLLATE NOCASE PRIMARY KEY ON CONFLICT REPLACE")},
			{sqlite: "CREATE TABLE figures (day DATE, usd REAL UNIQUE ON CONFLICT REPLACE)" + fmt.Sprintf(writableView, "")},
			{sqlite: "CREATE TABLE figures (day DATE, usd REAL UNIQUE)" + fmt.Sprintf(writableView, "OR REPLACE")},
		}},
	} {
		for _, s := range tc.setups {
			s.run(t, tc.fault, func(t *testing.T, url string) {
				err := requireUnsafe(t, plain, url, tc.fault)
				require.ErrorContains(t, err, tc.cure)
				require.NotErrorIs(t, err, store.ErrOtherShape)
			})
		}
	}
}

func TestForeignTableIsRefusedHoweverItIsReached(t *testing.T) {
	const columns = " (day date, usd numeric)"
	const parted = "CREATE TABLE %s" + columns + " PARTITION BY RANGE (day); CREATE FOREIGN TABLE far PARTITION OF %[1]s DEFAULT SERVER elsewhere;"
	const far = "CREATE FOREIGN TABLE far" + columns + " SERVER elsewhere;"
	url, _ := dbtest.NewPostgresURL(t, "")
	db := dbtest.Open(t, url)
	dbtest.Execute(t, db, "CREATE FOREIGN DATA WRAPPER nothing", "CREATE SERVER elsewhere FOREIGN DATA WRAPPER nothing")
	inNewSchema := func(statements string) (inSchema string) {
		schema := dbtest.NewName()
		dbtest.Execute(t, db, "CREATE SCHEMA "+schema)
		inSchema = strings.TrimSuffix(url, "public") + schema
		dbtest.Execute(t, dbtest.Open(t, inSchema), statements)
		return inSchema
	}

	for _, statements := range []string{
		"CREATE FOREIGN TABLE revenue" + columns + " SERVER elsewhere",
		far + "CREATE VIEW revenue AS SELECT * FROM far",
		far + "CREATE VIEW near AS SELECT * FROM far; CREATE VIEW revenue AS SELECT * FROM near",
		fmt.Sprintf(parted, "revenue"),
		fmt.Sprintf(parted, "near") + "CREATE VIEW revenue AS SELECT * FROM near",
		fmt.Sprintf(parted, "near") + "CREATE TABLE revenue" + columns + " PARTITION BY LIST (usd); ALTER TABLE revenue ATTACH PARTITION near DEFAULT",
		"CREATE TABLE revenue" + columns + "; CREATE FOREIGN TABLE far () INHERITS (revenue) SERVER elsewhere",
	} {
		require.ErrorContains(t, requireUnsafe(t, plain, inNewSchema(statements), "the foreign table "), "point DATABASE_URL at the server")
	}

	// What only reads the table is no danger to it.
	beside := inNewSchema(far + "CREATE TABLE revenue" + columns + "; CREATE VIEW both_ AS SELECT * FROM revenue UNION ALL SELECT * FROM far")
	require.NoError(t, load(t, plain, dbtest.Open(t, beside), goodWeek))
}

func TestFaultWithAnotherCauseGetsNoCure(t *testing.T) {
	const tables = dbtest.ReleasedTable + dbtest.ReleasedLedger + ";"
	trigger := func(table, body string) string {
		return tables + "CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN " + body + "; END $$; " +
			"CREATE TRIGGER broken BEFORE INSERT ON " + table + " EXECUTE FUNCTION fail()"
	}
	for cause, s := range map[string]setup{
		"it is a view":  {sqlite: "CREATE TABLE figures (day DATE, usd REAL); CREATE VIEW revenue AS SELECT * FROM figures"},
		"other_columns": {both: tables + "ALTER TABLE dt_loads DROP other_columns"},
		"typo":          {sqlite: tables + "CREATE TRIGGER broken AFTER DELETE ON revenue BEGIN SELECT typo; END", postgres: trigger("revenue", "PERFORM typo")},
		"the ledger is closed": {
			sqlite:   tables + "CREATE TRIGGER closed BEFORE INSERT ON dt_loads BEGIN SELECT RAISE(ABORT, 'the ledger is closed'); END",
			postgres: trigger("dt_loads", "RAISE 'the ledger is closed'"),
		},
	} {
		s.run(t, cause, func(t *testing.T, url string) {
			err := refusalOf(t, plain, url)
			require.ErrorContains(t, err, cause)
			require.NotErrorIs(t, err, store.ErrOtherShape)
			assert.NotContains(t, err.Error(), "\n", "no line of advice")
		})
	}
}

func TestMissingReplicaIdentityNeedsAPerson(t *testing.T) {
	url, _ := dbtest.NewPostgresURL(t, "")
	dbtest.Execute(t, dbtest.Open(t, url), "CREATE TABLE revenue (day DATE, usd NUMERIC)", "CREATE PUBLICATION everything FOR ALL TABLES")
	require.ErrorContains(t, refusalOf(t, plain, url), "replica identity")
}

func TestDatabaseThatCannotBeOpenedNeedsAPerson(t *testing.T) {
	urls := []string{filepath.Join(t.TempDir(), "no", "such.db"), t.TempDir()}
	if dbtest.OnPostgres() {
		urls = []string{"postgres:///no_such_database", "postgres://no_such_user:made-up@/"}
	}
	for _, url := range urls {
		require.ErrorContains(t, refusalOf(t, plain, url), "opening the database at DATABASE_URL")
	}
}
