package main

import (
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRenamedAppIsNotCountedTwice(t *testing.T) {
	db := newDatabase(t)
	require.NoError(t, loadReport(t, byApp, db, byAppHeader+monday+",Old,10\n"+sunday+",Old,7\n"))
	require.NoError(t, loadReportFor(t, byApp, db, lastOf(monday, 1), byAppHeader+monday+",New,10\n"))
	assert.Equal(t, content{monday + ",New": "10", sunday + ",Old": "7"}, stored(t, byApp, db))
}

func TestEmptyCellCostsNoOtherFigure(t *testing.T) {
	db, before := newDatabase(t), content{monday + ",US,A": "1,10", monday + ",US,B": "2,20", monday + ",US,C": "3,30"}
	require.NoError(t, loadReport(t, wide, db, wideHeader+before.csv()))
	require.NoError(t, loadReport(t, wide, db, wideHeader+monday+",US,A,,11\n"+monday+",US,B,2.5,\n"+monday+",US,C,,\n"+monday+",,,4,40\n"))
	assert.Equal(t, content{monday + ",US,A": "NULL,11", monday + ",US,B": "2.5,NULL", monday + ",,": "4,40"}, stored(t, wide, db))
}

func TestEntriesMayBeInAnyOrder(t *testing.T) {
	db := newDatabase(t)
	require.NoError(t, loadReport(t, wide, db, wideHeader+monday+",US,Chess,1.5,10\n"))
	reordered := declare([]column{app, country}, impressions, usd)
	require.NoError(t, loadReportFor(t, reordered, db, lastOf(sunday, 1), wideHeader+sunday+",JP,Go,2.5,20\n"))
	assert.Equal(t, content{monday + ",US,Chess": "1.5,10", sunday + ",JP,Go": "2.5,20"}, stored(t, wide, db))
}

func TestSplitsAreStoredToTheLetter(t *testing.T) {
	db, report, want := newDatabase(t), byAppHeader, content{}
	for _, name := range []string{`'); DROP TABLE revenue; --`, `"a", b`, `$1 ? \`, "two\nlines", "007", "7", "7.0", "a", "A", " a", "NULL", "Total", "将棋"} {
		report += monday + `,"` + strings.ReplaceAll(name, `"`, `""`) + `",1` + "\n"
		want[monday+","+name] = "1"
	}
	require.NoError(t, loadReport(t, byApp, db, report))
	assert.Equal(t, want, stored(t, byApp, db))
}

func TestDayMayHaveMoreValuesThanAStatementTakes(t *testing.T) {
	db := newDatabase(t)
	require.NoError(t, loadReport(t, wide, db, wideReport(lastOf(monday, 1), 14000, "0.25")))
	assert.Equal(t, content{monday: "14000,3500,111993000"},
		selected(t, db, "SELECT CAST(day AS TEXT), count(*), sum(usd), sum(impressions) FROM revenue GROUP BY day"))
}

func TestRowThatTheDatabaseRefusesCostsOnlyItsDay(t *testing.T) {
	db, before := newDatabase(t), content{monday + ",Old": "1", tuesday + ",Old": "2", sunday + ",Old": "3"}
	execute(t, db, "CREATE TABLE revenue (day DATE, app TEXT, usd NUMERIC CHECK (usd >= 0))")
	require.NoError(t, loadReport(t, byApp, db, byAppHeader+before.csv()))

	err := loadReport(t, byApp, db, byAppHeader+monday+",Old,5\n"+tuesday+",A,6\n"+tuesday+",B,-1\n"+sunday+",Old,7\n")
	require.ErrorIs(t, err, errBadRow)
	require.ErrorContains(t, err, "did not replace "+tuesday+";")
	assert.Equal(t, before.with(content{monday + ",Old": "5", sunday + ",Old": "7"}), stored(t, byApp, db))
}

func TestTriggerThatRefusesADayCostsOnlyThatDay(t *testing.T) {
	const onTuesday = " FOR EACH ROW WHEN (NEW.day = '" + tuesday + "') "
	triggers := []string{
		"CREATE TRIGGER closed BEFORE INSERT ON revenue" + onTuesday + "BEGIN SELECT RAISE(ABORT, 'closed'); END",
		"CREATE TRIGGER closed AFTER INSERT ON revenue" + onTuesday + "BEGIN SELECT RAISE(ROLLBACK, 'closed'); END",
	}
	if *onPostgres {
		trigger := func(kind, body string) string {
			return "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN " + body + "; END $$; " +
				"CREATE " + kind + onTuesday + "EXECUTE FUNCTION refuse()"
		}
		const before = "TRIGGER closed BEFORE INSERT ON revenue"
		triggers = []string{
			trigger(before, "RAISE 'closed'"),
			trigger(before, "ASSERT false, 'closed'"),
			trigger(before, "RAISE 'closed' USING ERRCODE = 'U0001'"),
			trigger(before, "RAISE 'closed' USING ERRCODE = 'unique_violation'"),
			trigger("CONSTRAINT TRIGGER closed AFTER INSERT ON revenue INITIALLY DEFERRED", "RAISE 'closed'"), // at COMMIT
		}
	}
	for _, trigger := range triggers {
		synctest.Test(t, func(t *testing.T) {
			db, start := withGoodWeek(t), time.Now()
			execute(t, db, trigger)
			err := loadReport(t, plain, db, header+newMonday+tuesday+",9\n"+newSunday)
			require.ErrorIs(t, err, errBadRow, trigger)
			assert.Regexp(t, "did not replace "+tuesday+";.*closed", err.Error())
			assert.Equal(t, goodWeek.with(bothEnds), stored(t, plain, db))
			assert.Zero(t, time.Since(start))
		})
	}
}

func TestTriggerThatAsksForARetryGetsOne(t *testing.T) {
	needPostgres(t)
	synctest.Test(t, func(t *testing.T) {
		db := withGoodWeek(t)
		execute(t, db, "CREATE FUNCTION later() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE serialization_failure; END $$",
			"CREATE TRIGGER later BEFORE INSERT ON revenue FOR EACH ROW WHEN (NEW.day = '"+monday+"') EXECUTE FUNCTION later()")
		time.AfterFunc(5*time.Second, func() { execute(t, db, "DROP TRIGGER later ON revenue") })
		require.NoError(t, loadReport(t, plain, db, revisedWeek))
		assert.Equal(t, goodWeek.with(bothEnds), stored(t, plain, db))
	})
}

func TestRowThatAViewOrAnIndexRefusesCostsOnlyItsDay(t *testing.T) {
	needPostgres(t)
	db := newDatabase(t)
	execute(t, db, "CREATE TABLE figures (day DATE, app TEXT, usd NUMERIC, PRIMARY KEY (day, app))",
		"CREATE VIEW revenue AS SELECT * FROM figures WHERE usd > 1 WITH CHECK OPTION")
	var tooLong strings.Builder // and random, since an index compresses it
	for range 200 {
		tooLong.WriteString(newName())
	}
	err := loadReport(t, byApp, db, byAppHeader+monday+",A,0\n"+tuesday+","+tooLong.String()+",6\n"+sunday+",A,7\n")
	require.ErrorContains(t, err, "did not replace "+monday+", "+tuesday+";")
	assert.Equal(t, content{sunday + ",A": "7"}, stored(t, byApp, db))
}

func TestTextThatPostgresCannotHoldCostsOnlyItsDay(t *testing.T) {
	needPostgres(t)
	db := newDatabase(t)
	err := loadReport(t, byApp, db, byAppHeader+monday+",caf\xe9,5\n"+tuesday+",a\x00b,6\n"+sunday+",A,7\n")
	require.ErrorContains(t, err, "did not replace "+monday+", "+tuesday+";")
	assert.Equal(t, content{sunday + ",A": "7"}, stored(t, byApp, db))
}

// A pooler such as PgBouncer hands the session to the next run, which would trip over it.
func TestNoPreparedStatementIsLeftInTheSession(t *testing.T) {
	needPostgres(t)
	db := newDatabase(t)
	db.SetMaxOpenConns(1)
	require.NoError(t, loadReport(t, plain, db, header+goodWeek.csv()))
	assert.Empty(t, selected(t, db, "SELECT statement FROM pg_prepared_statements"))
}

// Each run names the apps in its own way, so no key keeps two runs' rows apart.
func TestRunsAtOnceDoubleNothing(t *testing.T) {
	const runs = 4
	url, month := newURL(t), lastOf(sunday, 30)
	want := content{}
	for _, date := range month.dates() {
		want[date] = "50,1"
	}
	for range 2 { // first with no table, and then with a full one
		var all sync.WaitGroup
		for run := range runs {
			db, name := open(t, url), strings.Repeat("x", run+1)
			report := strings.ReplaceAll(wideReport(month, 50, "1"), "Puzzle", name)
			all.Go(func() { assert.NoError(t, loadReportFor(t, wide, db, month, report)) })
		}
		all.Wait()
		assert.Equal(t, want, selected(t, open(t, url), "SELECT CAST(day AS TEXT), sum(usd), count(DISTINCT app) FROM revenue GROUP BY day"))
	}
}

func TestStatementIsCutByItsBytesToo(t *testing.T) {
	needPostgres(t) // which has triggers for a statement
	db, report := newDatabase(t), byAppHeader
	execute(t, db, "CREATE TABLE revenue (day DATE, app TEXT, usd NUMERIC)", "CREATE SEQUENCE inserts",
		"CREATE FUNCTION count_insert() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM nextval('inserts') FROM (SELECT FROM added LIMIT 1) AS one; RETURN NULL; END $$",
		"CREATE TRIGGER counted AFTER INSERT ON revenue REFERENCING NEW TABLE AS added EXECUTE FUNCTION count_insert()")
	for _, letter := range "abcde" {
		report += monday + "," + strings.Repeat(string(letter), 600<<10) + ",1\n"
	}
	require.NoError(t, loadReport(t, byApp, db, report))
	assert.Equal(t, content{"rows": "5,3"}, selected(t, db, "SELECT 'rows', count(*), (SELECT last_value FROM inserts) FROM revenue"))
}
