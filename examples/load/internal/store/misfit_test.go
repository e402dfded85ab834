package store_test

import (
	"cmp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// These load tables of the user's own, in which only a row shows what a DELETE or an INSERT does.

func TestMisfitThatOnlyARowShowsIsNamedAndLosesNothing(t *testing.T) {
	rows := content{monday + ",US,A": "3,NULL", monday + ",US,B": "4,40"}
	for name, tc := range map[string]struct{ impressions, own, index, cause string }{
		"a metric cannot be empty": {impressions: "NOT NULL", cause: `(?i)null.*impressions`},
		"a column has no default":  {own: "NOT NULL", cause: `(?i)null.*account`},
		"a key has another column": {index: "(account, day)", cause: `(?i)unique.*account`},
		"a key has an expression":  {index: "(day, (usd > 0))", cause: `(?i)unique.*by_account`},
	} {
		t.Run(name, func(t *testing.T) {
			db := dbtest.NewDatabase(t)
			dbtest.Execute(t, db, "CREATE TABLE revenue (day DATE, country TEXT, app TEXT, usd NUMERIC, impressions NUMERIC "+tc.impressions+
				", account TEXT "+cmp.Or(tc.own, "DEFAULT 'main'")+")", "INSERT INTO revenue VALUES ('"+monday+"', 'US', 'Old', 1, 10, 'main')")
			if tc.index != "" {
				dbtest.Execute(t, db, "CREATE UNIQUE INDEX by_account ON revenue "+tc.index)
			}
			require.NoError(t, in(db, wide).Claim(t.Context()))
			assert.Regexp(t, "bad row: .*"+tc.cause, load(t, wide, db, rows))
			assert.Equal(t, content{monday + ",US,Old": "1,10"}, stored(t, wide, db))
		})
	}
}

func TestRemovedSplitIsNamedAndLosesNothing(t *testing.T) {
	db, before := dbtest.NewDatabase(t), content{monday + ",A": "1", monday + ",B": "2"}
	require.NoError(t, load(t, byApp, db, before))
	require.NoError(t, in(db, plain).Claim(t.Context()))
	assert.Regexp(t, `(?i)null.*\bapp\b`, load(t, plain, db, bothEnds))
	assert.Equal(t, before, stored(t, byApp, db))
}

func TestSerialColumnNeedsARightOnItsSequence(t *testing.T) {
	dbtest.NeedPostgres(t)
	url := urlWithGoodWeek(t)
	owner := dbtest.Open(t, url)
	asRole, role := dbtest.NewRole(t, url)
	dbtest.Execute(t, owner, "ALTER TABLE revenue ADD id SERIAL", "GRANT SELECT, INSERT, DELETE ON revenue, dt_loads TO "+role)
	require.NoError(t, in(owner, plain).Claim(t.Context()))
	err := load(t, plain, dbtest.Open(t, asRole), bothEnds)
	require.ErrorIs(t, err, store.ErrNeedsPerson)
	require.ErrorContains(t, err, "permission denied for sequence revenue_id_seq")
	assert.Equal(t, goodWeek, stored(t, plain, owner))

	dbtest.Execute(t, owner, "GRANT USAGE ON SEQUENCE revenue_id_seq TO "+role)
	require.NoError(t, load(t, plain, dbtest.Open(t, asRole), bothEnds))
	assert.Equal(t, goodWeek.With(bothEnds), stored(t, plain, owner))
}

func TestTriggerThatLooksValuesUpLoads(t *testing.T) {
	dbtest.NeedPostgres(t)
	db := dbtest.NewDatabase(t)
	dbtest.Execute(t, db, "CREATE TABLE apps AS SELECT 'A' AS name, 7 AS id",
		"CREATE TABLE revenue (day DATE, app TEXT, usd NUMERIC, app_id INTEGER NOT NULL)",
		"CREATE FUNCTION look_up() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.app_id := (SELECT id FROM apps WHERE name = NEW.app); RETURN NEW; END $$",
		"CREATE TRIGGER look_up BEFORE INSERT ON revenue FOR EACH ROW EXECUTE FUNCTION look_up()")
	require.NoError(t, load(t, byApp, db, content{monday + ",A": "1"}))
	assert.Equal(t, content{"A": "1,7"}, dbtest.Selected(t, db, "SELECT app, usd, app_id FROM revenue"))
}

func TestRowPolicyLetsItsRowsLoad(t *testing.T) {
	dbtest.NeedPostgres(t)
	url := dbtest.NewURL(t)
	owner := dbtest.Open(t, url)
	dbtest.Execute(t, owner, "CREATE TABLE revenue (day DATE, country TEXT, "+fittingColumns+")",
		"INSERT INTO revenue VALUES ('"+monday+"', 'US', 'Old', 1, 10), ('"+monday+"', 'JP', 'Old', 2, 20)",
		"ALTER TABLE revenue ENABLE ROW LEVEL SECURITY", "CREATE POLICY only_us ON revenue USING (country = 'US')")
	asRole := dbtest.WithRights(t, url, "SELECT, INSERT, DELETE")
	want := content{monday + ",US,New": "3,30", monday + ",JP,Old": "2,20"}
	for range 2 {
		require.NoError(t, load(t, wide, dbtest.Open(t, asRole), content{monday + ",US,New": "3,30"}))
		assert.Equal(t, want, stored(t, wide, owner))
	}

	err := load(t, wide, dbtest.Open(t, asRole), content{monday + ",US,New": "4,40", monday + ",JP,New": "5,50"})
	require.ErrorContains(t, err, "row-level security policy")
	assert.Equal(t, want, stored(t, wide, owner))
}

func TestSQLiteKeepsRowsThatReferToTheTable(t *testing.T) {
	dbtest.NeedSQLite(t)
	db := withGoodWeek(t)
	dbtest.Execute(t, db, "CREATE TABLE notes (day DATE REFERENCES revenue ON DELETE CASCADE)", "INSERT INTO notes VALUES ('"+monday+"')")
	require.NoError(t, load(t, plain, db, goodWeek))
	assert.Equal(t, content{"notes": "1"}, dbtest.Selected(t, db, "SELECT 'notes', count(*) FROM notes"))
}
