package store_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/examples/load/internal/store"
)

func TestDayIsReplacedWhole(t *testing.T) {
	db := dbtest.NewDatabase(t)
	require.NoError(t, load(t, byApp, db, content{monday + ",Old": "10", sunday + ",Old": "7"}))
	require.NoError(t, load(t, byApp, db, content{monday + ",New": "10"}))
	assert.Equal(t, content{monday + ",New": "10", sunday + ",Old": "7"}, stored(t, byApp, db))
}

func TestDayMayHaveMoreValuesThanAnInsertTakes(t *testing.T) {
	for _, count := range []int{3200, 14000} { // the first fills one exactly
		db, rows := dbtest.NewDatabase(t), content{}
		for i := range count {
			rows[fmt.Sprint(monday, ",US,", i)] = fmt.Sprint("0.25,", i)
		}
		require.NoError(t, load(t, wide, db, rows))
		assert.Equal(t, rows, stored(t, wide, db))
	}
}

func TestInsertIsCutByItsBytesToo(t *testing.T) {
	dbtest.NeedPostgres(t) // which has triggers for a statement
	db, rows := dbtest.NewDatabase(t), content{}
	dbtest.Execute(t, db, "CREATE TABLE revenue (day DATE, app TEXT, usd NUMERIC)", "CREATE SEQUENCE inserts",
		"CREATE FUNCTION count_insert() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM nextval('inserts') FROM (SELECT FROM added LIMIT 1) AS one; RETURN NULL; END $$",
		"CREATE TRIGGER counted AFTER INSERT ON revenue REFERENCING NEW TABLE AS added EXECUTE FUNCTION count_insert()")
	for _, letter := range "abcde" {
		rows[monday+","+strings.Repeat(string(letter), 600<<10)] = "1"
	}
	require.NoError(t, load(t, byApp, db, rows))
	assert.Equal(t, content{"rows": "5,3"}, dbtest.Selected(t, db, "SELECT 'rows', count(*), (SELECT last_value FROM inserts) FROM revenue"))
}

// tableByApp has a row for Monday, Tuesday and Sunday, and no key.
const tableByApp = `CREATE TABLE revenue (day DATE, app TEXT, usd NUMERIC CHECK (usd >= 0));
	INSERT INTO revenue VALUES ('1999-12-06', 'Old', 1), ('1999-12-07', 'Old', 2), ('1999-12-12', 'Old', 3);`

// requireCostsOnlyTuesday replaces those days, and requires that a fault in a row costs only its own.
func requireCostsOnlyTuesday(t *testing.T, url, app, usd, want string) {
	t.Helper()
	db := dbtest.Open(t, url)
	err := load(t, byApp, db, content{monday + ",New": "5", tuesday + ",A": "6", tuesday + "," + app: usd, sunday + ",New": "7"})
	require.ErrorIs(t, err, store.ErrBadRow)
	assert.Regexp(t, "^"+tuesday+": bad row.*"+want, err.Error())
	assert.Equal(t, content{monday + ",New": "5", tuesday + ",Old": "2", sunday + ",New": "7"}, stored(t, byApp, db))
}

func TestValueThatTheDatabaseRefusesCostsOnlyItsDay(t *testing.T) {
	var tooLong strings.Builder // and random, since an index compresses it
	for range 200 {
		tooLong.WriteString(dbtest.NewName())
	}
	for want, tc := range map[string]struct {
		setup
		app, usd string
	}{
		"(?i)check constraint": {setup{both: tableByApp}, "B", "-1"},
		"0xe9":                 {setup{postgres: tableByApp}, "caf\xe9", "6"},
		"0x00":                 {setup{postgres: tableByApp}, "a\x00b", "6"},
		"index row":            {setup{postgres: tableByApp + "CREATE INDEX ON revenue (app)"}, tooLong.String(), "6"},
		"check option": {
			setup{postgres: tableByApp + "ALTER TABLE revenue RENAME TO figures; CREATE VIEW revenue AS SELECT * FROM figures WHERE usd > 0 WITH CHECK OPTION"}, "B", "0",
		},
	} {
		tc.run(t, want, func(t *testing.T, url string) { requireCostsOnlyTuesday(t, url, tc.app, tc.usd, want) })
	}
}

func TestTriggerThatRefusesADayCostsOnlyThatDay(t *testing.T) {
	const onTuesday, before = " FOR EACH ROW WHEN (NEW.day = '" + tuesday + "') ", "TRIGGER closed BEFORE INSERT ON revenue"
	trigger := func(kind, body string) string {
		return tableByApp + "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN " + body + "; END $$; " +
			"CREATE " + kind + onTuesday + "EXECUTE FUNCTION refuse()"
	}
	for name, s := range map[string]setup{
		"plainly":           {sqlite: tableByApp + "CREATE " + before + onTuesday + "BEGIN SELECT RAISE(ABORT, 'closed'); END", postgres: trigger(before, "RAISE 'closed'")},
		"with a rollback":   {sqlite: tableByApp + "CREATE TRIGGER closed AFTER INSERT ON revenue" + onTuesday + "BEGIN SELECT RAISE(ROLLBACK, 'closed'); END"},
		"by an assertion":   {postgres: trigger(before, "ASSERT false, 'closed'")},
		"with its own code": {postgres: trigger(before, "RAISE 'closed' USING ERRCODE = 'U0001'")},
		"with a key's code": {postgres: trigger(before, "RAISE 'closed' USING ERRCODE = 'unique_violation'")},
		"at the COMMIT":     {postgres: trigger("CONSTRAINT TRIGGER closed AFTER INSERT ON revenue INITIALLY DEFERRED", "RAISE 'closed'")},
	} {
		s.run(t, name, func(t *testing.T, url string) { requireCostsOnlyTuesday(t, url, "B", "6", "closed") })
	}
}

func TestDayWhoseRowsAreSwallowedIsRolledBack(t *testing.T) {
	const onTuesday = ".day = '" + tuesday + "'"
	const left, lost = " count: 1 after the DELETE, want 0", " count: 0 after the INSERT, want 2"
	ignoring := func(change, row string) setup {
		trigger := "CREATE TRIGGER on_" + change + " BEFORE " + change + " ON revenue FOR EACH ROW WHEN (" + row + onTuesday + ") "
		return setup{sqlite: trigger + "BEGIN SELECT RAISE(IGNORE); END;", postgres: trigger + "EXECUTE FUNCTION nothing();"}
	}
	keep, drop := ignoring("DELETE", "OLD"), ignoring("INSERT", "NEW")
	for name, tc := range map[string]struct {
		setup
		want string
	}{
		"a trigger keeps": {keep, left},
		"a trigger drops": {drop, lost},
		"both":            {setup{sqlite: keep.sqlite + drop.sqlite, postgres: keep.postgres + drop.postgres}, left},
		"a rule keeps":    {setup{postgres: "CREATE RULE keep AS ON DELETE TO revenue WHERE OLD" + onTuesday + " DO INSTEAD NOTHING"}, left},
		"a rule drops":    {setup{postgres: "CREATE RULE skip AS ON INSERT TO revenue WHERE NEW" + onTuesday + " DO INSTEAD NOTHING"}, lost},
		"a policy keeps": {setup{postgres: `ALTER TABLE revenue ENABLE ROW LEVEL SECURITY; CREATE POLICY reads ON revenue FOR SELECT USING (true);
			CREATE POLICY inserts ON revenue FOR INSERT WITH CHECK (true); CREATE POLICY deletes ON revenue FOR DELETE USING (NOT revenue` + onTuesday + ")"}, left},
		"a trigger drops at the COMMIT": {setup{postgres: `
			CREATE FUNCTION undo() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN DELETE FROM revenue WHERE day = NEW.day; RETURN NULL; END $$;
			CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON revenue INITIALLY DEFERRED FOR EACH ROW WHEN (NEW` + onTuesday + ") EXECUTE FUNCTION undo()"}, lost},
	} {
		s := setup{postgres: tableByApp + "CREATE FUNCTION nothing() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NULL; END $$;" + tc.postgres}
		if tc.sqlite != "" {
			s.sqlite = tableByApp + tc.sqlite
		}
		s.run(t, name, func(t *testing.T, url string) {
			if dbtest.OnPostgres() { // where no policy binds the owner
				url = dbtest.WithRights(t, url, "SELECT, INSERT, DELETE")
			}
			requireCostsOnlyTuesday(t, url, "B", "6", tc.want+"; a trigger, rule or row policy may not drop rows")
		})
	}
}

// A pooler such as PgBouncer hands the session to the next run, which would trip over it.
func TestNoPreparedStatementIsLeftInTheSession(t *testing.T) {
	dbtest.NeedPostgres(t)
	db := dbtest.NewDatabase(t)
	db.SetMaxOpenConns(1)
	require.NoError(t, load(t, plain, db, goodWeek))
	assert.Empty(t, dbtest.Selected(t, db, "SELECT statement FROM pg_prepared_statements"))
}
