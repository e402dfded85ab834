package main

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

// These follow the advice in an error.

func TestRenamedOrCopiedTableKeepsItsGuard(t *testing.T) {
	for _, statement := range []string{"ALTER TABLE revenue RENAME TO second", "CREATE TABLE second AS SELECT * FROM revenue"} {
		url, same := urlWithGoodWeek(t), changed(plain, func(f *feed) { f.name = "second" })
		db, filtered := open(t, url), changed(same, onlyIn("DE"))
		execute(t, db, statement)
		requireRefused(t, filtered, url, "it has no record in dt_loads\n", aNewTable, "do not rename or copy", aClaim)
		requireRefused(t, same, url, aClaim)

		filtered.name = "third"
		require.NoError(t, loadReport(t, filtered, db, header+bothEnds.csv()))
		assert.Equal(t, goodWeek, stored(t, same, db))

		require.NoError(t, same.claim(t.Context(), db))
		require.NoError(t, loadReport(t, same, db, revisedWeek))
		assert.Equal(t, goodWeek.with(bothEnds), stored(t, same, db))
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

func TestDeleteThatAnAdministratorPastesTakesOnlyTheRightAccountsDay(t *testing.T) {
	url, _ := newPostgresURL(t, "")
	first := open(t, url)
	execute(t, first, `CREATE SCHEMA "Second one"`)
	second := open(t, strings.TrimSuffix(url, "public")+"%22Second%20one%22")
	require.NoError(t, loadReport(t, plain, first, header+goodWeek.csv()))
	require.NoError(t, loadReport(t, otherAccount, second, header+goodWeek.csv()))

	withdrawn := goodWeek.lacking(tuesday)
	err := loadReport(t, otherAccount, second, header+withdrawn.csv())
	require.Error(t, err)
	_, cure, _ := strings.Cut(err.Error(), "their loss, run ")
	execute(t, first, cure)
	assert.Equal(t, goodWeek, stored(t, plain, first))
	assert.Equal(t, withdrawn, stored(t, plain, second))
	require.NoError(t, loadReport(t, otherAccount, second, header+withdrawn.csv()))
}

func TestReportWithNoDayGetsNoDelete(t *testing.T) {
	db := withGoodWeek(t)
	for _, report := range []string{header, header + "Total,0\n" + monday + ",\n", header + "1999-12-05,1\n"} {
		err := loadReport(t, plain, db, report)
		require.ErrorContains(t, err, "try again later")
		assert.NotContains(t, err.Error(), "DELETE")
	}
	require.NoError(t, loadReport(t, plain, db, revisedWeek))

	// The page's way to accept a real loss.
	require.Error(t, loadReportFor(t, plain, db, lastOf(monday, 1), header))
	execute(t, db, "DELETE FROM revenue WHERE day = '"+monday+"'")
	require.NoError(t, loadReportFor(t, plain, db, lastOf(monday, 1), header))
}

func TestSecondRoleIsSentToTheLedgersOwner(t *testing.T) {
	needPostgres(t)
	url := newURL(t)
	asFirst, first := newRole(t, url)
	asSecond, second := newRole(t, url)
	_, schema, _ := strings.Cut(url, "search_path=")
	execute(t, open(t, url), "GRANT CREATE ON SCHEMA "+schema+" TO "+first+", "+second)
	require.NoError(t, loadReport(t, plain, open(t, asFirst), header+goodWeek.csv()))

	own := changed(otherAccount, func(f *feed) { f.name = "second" })
	_, cure, _ := strings.Cut(requireRefused(t, own, asSecond, "have the role "+first+", which owns it, run:\n"), "run:\n")
	execute(t, open(t, asFirst), cure)
	require.NoError(t, loadReport(t, own, open(t, asSecond), header+goodWeek.csv()))
}

func TestFaultWithAnotherCauseGetsNeitherCure(t *testing.T) {
	faults := map[string]string{
		"it is a view":          "ALTER TABLE revenue RENAME TO figures; CREATE VIEW revenue AS SELECT * FROM figures",
		"no such column: typo":  "CREATE TRIGGER broken AFTER DELETE ON revenue BEGIN SELECT typo; END",
		"the ledger is closed":  "CREATE TRIGGER closed BEFORE INSERT ON dt_loads BEGIN SELECT RAISE(ABORT, 'the ledger is closed'); END",
		"no such column: other": "ALTER TABLE dt_loads DROP other_columns",
	}
	if *onPostgres {
		trigger := func(table, body string) string {
			return "CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN " + body + "; END $$; " +
				"CREATE TRIGGER broken BEFORE INSERT ON " + table + " EXECUTE FUNCTION fail()"
		}
		faults = map[string]string{
			`"typo" does not exist`:   trigger("revenue", "PERFORM typo"),
			"the ledger is closed":    trigger("dt_loads", "RAISE 'the ledger is closed'"),
			`columns" does not exist`: "ALTER TABLE dt_loads DROP other_columns",
		}
	}
	for cause, statements := range faults {
		url := urlWithGoodWeek(t)
		execute(t, open(t, url), statements)
		assert.NotContains(t, requireRefused(t, plain, url, cause), "\n", "no line of advice")
	}
}

func TestHeaderThatLacksANameSendsTheUserToTheDeclaration(t *testing.T) {
	const advice, report = "\ncheck the names in the declaration against the header that is quoted above", "Date,Earnings\n" + newMonday
	db := newDatabase(t)
	for _, run := range []period{week, lastOf(sunday, 0)} {
		err := loadReportFor(t, plain, db, run, report)
		require.ErrorContains(t, err, "Date,Earnings")
		assert.True(t, strings.HasSuffix(err.Error(), advice), err)
	}
	resumed, err := inMemory(testkit.Answer(200, report)).client.Resume("https://files.example.com/r.csv", plain.query(monday, sunday))
	require.NoError(t, err)
	require.ErrorContains(t, saveReport(t.Context(), plain, db, resumed), advice)
	require.NoError(t, loadReport(t, declare(nil, column{"Earnings", "usd"}), db, report))

	for _, other := range []string{"<html>Blocked</html>", header + "ragged\n"} {
		assert.NotContains(t, loadReport(t, plain, newDatabase(t), other).Error(), advice)
	}
}

func TestMisspeltSourceIsToldWithProgressAndBesideAFailure(t *testing.T) {
	const warning = `load: warning: Source "mediaton" is not known for API mediation`
	program := build(t, map[string]string{"revenue.go": strings.Replace(testkit.Text(t, "revenue.go"), `source:  ""`, `source: "mediaton"`, 1)})
	dt, _ := newDT(t)
	url := newURL(t)
	assert.Contains(t, failsSaying(t, command(t, dt, url, program), warning), "DT answered 400")

	// A DT that takes the source.
	file := dt.Handle("/r.csv", testkit.FileHost(header+newMonday))
	dt.Handle("/api/v1/report", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintf(w, `{"url":%q}`, file) }))
	succeedsInSilence(t, command(t, dt, url, program, "-end", sunday))
	exitCode, printed := outcome(t, command(t, dt, url, program, "-v", "-end", sunday))
	assert.Zero(t, exitCode)
	assert.Contains(t, printed, warning)
}

func TestTableThatMovesWithItsRecordKeepsItsGuard(t *testing.T) {
	first, second := urlWithGoodWeek(t), newURL(t)
	if _, schema, isPostgres := strings.Cut(second, "search_path="); isPostgres {
		execute(t, open(t, first), "ALTER TABLE revenue SET SCHEMA "+schema, "CREATE TABLE "+schema+".dt_loads AS SELECT * FROM dt_loads WHERE table_name = 'revenue'")
	} else {
		execute(t, open(t, first), "ATTACH '"+second+"' AS other; CREATE TABLE other.revenue AS SELECT * FROM revenue; "+
			"CREATE TABLE other.dt_loads AS SELECT * FROM dt_loads WHERE table_name = 'revenue'")
	}
	requireRefused(t, otherAccount, second, "another account")
	require.NoError(t, loadReport(t, plain, open(t, second), revisedWeek))
}
