package main

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// These load tables of the user's own, in which a DELETE or an INSERT does more or less than it says.

func TestForeignTableIsRefusedHoweverItIsReached(t *testing.T) {
	const columns = " (day date, usd numeric)"
	const parted = "CREATE TABLE %s" + columns + " PARTITION BY RANGE (day); CREATE FOREIGN TABLE far PARTITION OF %[1]s DEFAULT SERVER elsewhere;"
	const far = "CREATE FOREIGN TABLE far" + columns + " SERVER elsewhere;"
	url, _ := newPostgresURL(t, "")
	db := open(t, url)
	execute(t, db, "CREATE FOREIGN DATA WRAPPER nothing", "CREATE SERVER elsewhere FOREIGN DATA WRAPPER nothing")
	inNewSchema := func(statements string) (inSchema string) {
		schema := newName()
		execute(t, db, "CREATE SCHEMA "+schema)
		inSchema = strings.TrimSuffix(url, "public") + schema
		execute(t, open(t, inSchema), statements)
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
		requireUnsafe(t, plain, inNewSchema(statements), "the foreign table ", "point DATABASE_URL at the server")
	}

	// What only reads the table is no danger to it.
	beside := inNewSchema(far + "CREATE TABLE revenue" + columns + "; CREATE VIEW both_ AS SELECT * FROM revenue UNION ALL SELECT * FROM far")
	require.NoError(t, loadReport(t, plain, open(t, beside), header+goodWeek.csv()))
}

func TestTableThatAForeignKeyRefersToIsRefused(t *testing.T) {
	needPostgres(t)
	const columns = " (day date PRIMARY KEY, usd numeric)"
	const notes = "; CREATE TABLE notes (day date REFERENCES %s ON DELETE CASCADE)"
	for _, statements := range []string{
		"CREATE TABLE revenue" + columns + fmt.Sprintf(notes, "revenue"),
		"CREATE TABLE figures" + columns + "; CREATE VIEW revenue AS SELECT * FROM figures" + fmt.Sprintf(notes, "figures"),
		"CREATE TABLE revenue" + columns + " PARTITION BY RANGE (day); CREATE TABLE part PARTITION OF revenue DEFAULT" + fmt.Sprintf(notes, "part"),
		"CREATE TABLE whole" + columns + " PARTITION BY RANGE (day); CREATE TABLE revenue PARTITION OF whole DEFAULT" + fmt.Sprintf(notes, "whole"),
		"CREATE TABLE revenue" + columns + "; CREATE TABLE heir (UNIQUE (day)) INHERITS (revenue)" + fmt.Sprintf(notes, "heir (day)"),
	} {
		url := newURL(t)
		execute(t, open(t, url), statements)
		requireUnsafe(t, plain, url, " of notes refers to ", "drop that key")
	}
}

func TestSQLiteKeepsRowsThatReferToTheTable(t *testing.T) {
	needSQLite(t)
	db := withGoodWeek(t)
	execute(t, db, "CREATE TABLE notes (day DATE REFERENCES revenue ON DELETE CASCADE)", "INSERT INTO notes VALUES ('"+monday+"')")
	require.NoError(t, loadReport(t, plain, db, header+goodWeek.csv()))
	assert.Equal(t, content{"notes": "1"}, selected(t, db, "SELECT 'notes', count(*) FROM notes"))
}

func TestReplaceOnSQLiteIsRefused(t *testing.T) {
	needSQLite(t)
	const view = `; CREATE VIEW revenue AS SELECT day, usd FROM "Figures"; CREATE TRIGGER gone INSTEAD OF DELETE ON revenue BEGIN DELETE FROM figures WHERE day = OLD.day; END;
		CREATE TRIGGER come INSTEAD OF INSERT ON revenue BEGIN INSERT %s INTO figures (day, usd) VALUES (NEW.day, NEW.usd); END`
	for _, statements := range []string{
		"CREATE TABLE revenue (day DATE, usd REAL, network TEXT DEFAULT 'dt' UNIQUE ON CONFLICT REPLACE)",
		"CREATE TABLE Revenue (day DATE, usd REAL NOT NULL ON CONFLICT REPLACE, id INT DEFAULT 1, PRIMARY KEY (id) on -- it's\n conflict/**/Replace)",
		"CREATE TABLE revenue (day DATE COLLATE NOCASE PRIMARY KEY ON CONFLICT REPLACE, usd REAL)",
		"CREATE TABLE figures (day DATE, usd REAL UNIQUE ON CONFLICT REPLACE)" + fmt.Sprintf(view, ""),
		"CREATE TABLE figures (day DATE, usd REAL UNIQUE)" + fmt.Sprintf(view, "OR REPLACE"),
	} {
		url := newURL(t)
		execute(t, open(t, url), statements)
		requireUnsafe(t, plain, url, "ON CONFLICT REPLACE", "make it again without that")
	}

	for _, statements := range []string{
		"CREATE TABLE revenue (day DATE /* ON CONFLICT REPLACE */, usd REAL NOT NULL ON CONFLICT REPLACE, \"on conflict replace\" DEFAULT 'ON CONFLICT REPLACE')",
		"CREATE TABLE figures (day DATE, usd REAL)" + fmt.Sprintf(view, ""),
		`CREATE TABLE revenue (day DATE, usd REAL); CREATE TABLE seen (year UNIQUE); CREATE TABLE latest (one UNIQUE ON CONFLICT REPLACE);
			CREATE TRIGGER note AFTER INSERT ON revenue BEGIN INSERT OR IGNORE INTO seen VALUES (1999); INSERT OR REPLACE INTO latest VALUES (1); END`,
	} {
		db := newDatabase(t)
		execute(t, db, statements)
		for range 2 {
			require.NoError(t, loadReport(t, plain, db, header+goodWeek.csv()), statements)
			assert.Equal(t, goodWeek, stored(t, plain, db))
		}
	}
}

func TestDayWhoseRowsAreSwallowedIsRolledBack(t *testing.T) {
	const onTuesday = ".day = '" + tuesday + "'"
	keep := "CREATE TRIGGER keep BEFORE DELETE ON revenue WHEN OLD" + onTuesday + " BEGIN SELECT RAISE(IGNORE); END;"
	drop := "CREATE TRIGGER skip BEFORE INSERT ON revenue WHEN NEW" + onTuesday + " BEGIN SELECT RAISE(IGNORE); END;"
	const left, lost = "1 after the DELETE, want 0", "0 after the INSERT, want 1"
	tables := map[string]string{}
	if *onPostgres {
		keep = "CREATE TRIGGER keep BEFORE DELETE ON revenue FOR EACH ROW WHEN (OLD" + onTuesday + ") EXECUTE FUNCTION nothing();"
		drop = "CREATE TRIGGER skip BEFORE INSERT ON revenue FOR EACH ROW WHEN (NEW" + onTuesday + ") EXECUTE FUNCTION nothing();"
		tables = map[string]string{
			"CREATE RULE keep AS ON DELETE TO revenue WHERE OLD" + onTuesday + " DO INSTEAD NOTHING": left,
			"CREATE RULE skip AS ON INSERT TO revenue WHERE NEW" + onTuesday + " DO INSTEAD NOTHING": lost,
			`ALTER TABLE revenue ENABLE ROW LEVEL SECURITY; CREATE POLICY reads ON revenue FOR SELECT USING (true);
				CREATE POLICY inserts ON revenue FOR INSERT WITH CHECK (true); CREATE POLICY deletes ON revenue FOR DELETE USING (NOT revenue` + onTuesday + ")": left,
			`CREATE FUNCTION undo() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN DELETE FROM revenue WHERE day = NEW.day; RETURN NULL; END $$;
				CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON revenue INITIALLY DEFERRED FOR EACH ROW WHEN (NEW` + onTuesday + ") EXECUTE FUNCTION undo()": lost,
		}
	}
	tables[keep], tables[drop], tables[keep+drop] = left, lost, left

	for statements, want := range tables {
		synctest.Test(t, func(t *testing.T) {
			url, start := newURL(t), time.Now()
			owner := open(t, url)
			execute(t, owner, "CREATE TABLE revenue (day DATE, usd NUMERIC)")
			require.NoError(t, loadReport(t, plain, owner, header+goodWeek.csv()))
			if *onPostgres {
				execute(t, owner, "CREATE FUNCTION nothing() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NULL; END $$")
				url = withRights(t, url, "SELECT, INSERT, DELETE")
			}
			execute(t, owner, statements)

			err := loadReport(t, plain, open(t, url), header+each(week, "9").csv())
			require.ErrorContains(t, err, "did not replace "+tuesday+"; "+tuesday+" has a bad row count: "+want, statements)
			require.ErrorContains(t, err, "a trigger, rule or row policy may not drop rows")
			assert.Equal(t, each(week, "9").with(content{tuesday: goodWeek[tuesday]}), stored(t, plain, owner))
			assert.Zero(t, time.Since(start), "no retry")
		})
	}
}
