//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These follow the steps in CHANGELOG.md.

const changelog = "../../CHANGELOG.md"

// stepWith returns the script in CHANGELOG.md that has some text.
func stepWith(t *testing.T, text string) string {
	t.Helper()
	blocks := testkit.Blocks(t, changelog, "sh")
	at := slices.IndexFunc(blocks, func(block string) bool { return strings.Contains(block, text) })
	require.NotEqual(t, -1, at, text)
	return blocks[at]
}

// migrate runs the script for the database on the table by app, with a zone in place of its own.
func migrate(t *testing.T, url, zone string) (exitCode int, printed string) {
	t.Helper()
	program := "sqlite3"
	ownerURL, schema, _ := strings.Cut(url, "?search_path=")
	if dbtest.OnPostgres() {
		program, url = "psql", url+"&timezone=Asia/Tokyo"
	}
	if _, err := exec.LookPath(program); err != nil {
		t.Skip("needs " + program)
	}
	edits := strings.NewReplacer("Europe/Berlin", zone, "public.", schema+".", "key='day'", "key='day, app'")
	cmd := exec.CommandContext(t.Context(), "sh", "-c", edits.Replace(stepWith(t, program+" ")))
	cmd.Env = append(os.Environ(), "DATABASE_URL="+url, "OWNER_URL="+ownerURL, "PGOPTIONS=-c timezone=Asia/Tokyo -c datestyle=German")
	return outcome(t, cmd)
}

// withDays returns the URL of a database whose table has a serial column, a key, and a row for
// each value, with the amounts 1, 2 and so on.
func withDays(t *testing.T, dayType string, values ...string) string {
	t.Helper()
	url, serial := dbtest.NewURL(t), "INTEGER"
	if dbtest.OnPostgres() {
		serial = "SERIAL"
	}
	db := dbtest.Open(t, url)
	dbtest.Execute(t, db, "CREATE TABLE revenue (id "+serial+" PRIMARY KEY, day "+dayType+", app TEXT, usd NUMERIC, UNIQUE (day, app))",
		"CREATE VIEW dashboard AS SELECT sum(usd) AS total FROM revenue")
	for _, value := range values {
		dbtest.Execute(t, db, "INSERT INTO revenue (day, app, usd) VALUES ("+value+", 'A', (SELECT count(*) + 1 FROM revenue))")
	}
	return url
}

// requireLoadsOnceMigrated takes a table with three days through the whole step, and a load.
func requireLoadsOnceMigrated(t *testing.T, url, zone string) {
	t.Helper()
	owner, asLoad, withIDs := dbtest.Open(t, url), url, "revenue_with_times"
	if dbtest.OnPostgres() {
		asLoad, withIDs = dbtest.WithRights(t, url, "SELECT, INSERT, DELETE"), "revenue"
		_, role, _ := strings.Cut(asLoad, "role=")
		dbtest.Execute(t, owner, "GRANT USAGE ON SEQUENCE revenue_id_seq TO "+role)
	}
	requireRefused(t, byApp, asLoad, `"A day that is no date" in dtauth's CHANGELOG.md`)
	exitCode, printed := migrate(t, url, zone)
	require.Zero(t, exitCode, printed)

	db, want := dbtest.Open(t, asLoad), content{"1999-07-01,A": "1", monday + ",A": "2", "1999-12-13,A": "3"}
	assert.Equal(t, want, stored(t, byApp, db), zone)
	require.NoError(t, byApp.claim(t.Context(), db))
	require.NoError(t, loadReport(t, byApp, db, byAppHeader+monday+",A,9\n"))
	assert.Equal(t, want.With(content{monday + ",A": "9"}), stored(t, byApp, db))
	assert.Equal(t, content{"total": "13"}, dbtest.Selected(t, owner, "SELECT 'total', total FROM dashboard"))
	assert.Equal(t, content{"ids": "3"}, dbtest.Selected(t, owner, "SELECT 'ids', count(id) FROM "+withIDs))
	_, err := db.ExecContext(t.Context(), "INSERT INTO revenue (day, app, usd) VALUES ('"+monday+"', 'A', 1)")
	assert.Regexp(t, "(?i)unique", err)
}

func TestMigrationKeepsEachRowOnItsDay(t *testing.T) {
	for zone, values := range map[string][]string{
		"UTC":              {"'1999-07-01'", "'1999-12-06 00:00:00+00:00'", "'1999-12-13T00:00:00Z'"},
		"Europe/Berlin":    {"'1999-06-30 22:00:00Z'", "'1999-12-05 23:00:00.000000+00:00'", "'1999-12-12T23:00:00Z'"},
		"America/New_York": {"'1999-07-01 04:00:00Z'", "'1999-12-06 05:00:00Z'", "'1999-12-13 05:00Z'"},
	} {
		for _, dayType := range []string{"timestamp", "timestamptz", "text"} {
			if dayType == "timestamptz" && zone == "UTC" {
				values = append([]string{"'1999-07-01 00:00Z'"}, values[1:]...) // whatever the server's own zone
			}
			requireLoadsOnceMigrated(t, withDays(t, dayType, values...), zone)
		}
	}
}

func TestMigrationTakesTimesAsSQLitesDriverWritesThem(t *testing.T) {
	dbtest.NeedSQLite(t)
	for _, zone := range []string{"UTC", "Europe/Berlin", "Asia/Kathmandu", "America/Sao_Paulo"} {
		place, err := time.LoadLocation(zone)
		require.NoError(t, err)
		url := withDays(t, "datetime")
		for i, date := range []string{"1999-07-01", monday, "1999-12-13"} {
			midnight, err := time.ParseInLocation(time.DateOnly, date, place)
			require.NoError(t, err)
			_, err = dbtest.Open(t, url).ExecContext(t.Context(), "INSERT INTO revenue (day, app, usd) VALUES (?, 'A', ?)", midnight, i+1)
			require.NoError(t, err)
		}
		requireLoadsOnceMigrated(t, url, zone)
	}
}

func TestMigrationChangesNothingUnlessEveryValueIsAMidnight(t *testing.T) {
	for _, value := range []string{
		"'1999-12-07 00:00:00'", "'1999-12-06 23:00:00.5'", "'12/06/1999 23:00'", "'1999-02-30 23:00'", "2451519.458333333", "NULL", "'1999-12-07 00:00:00 +0000 UTC'",
	} {
		url := withDays(t, "text", "'1999-12-05 23:00:00'", value)
		const everything = "SELECT coalesce(day, ''), id, usd FROM revenue"
		before := dbtest.Selected(t, dbtest.Open(t, url), everything)
		exitCode, printed := migrate(t, url, "Europe/Berlin")
		assert.NotZero(t, exitCode, value)
		assert.Regexp(t, "every_day_is_a_midnight|out of range|invalid input syntax", printed)
		assert.Equal(t, before, dbtest.Selected(t, dbtest.Open(t, url), everything), value)
	}
}

func TestChangelogsLedgerIsTheLoads(t *testing.T) {
	db := dbtest.NewDatabase(t)
	dbtest.Execute(t, db, testkit.Blocks(t, changelog, "sql")[0])
	require.NoError(t, loadReport(t, plain, db, header+goodWeek.CSV()))
	assert.Equal(t, content{"revenue": "1"}, dbtest.Selected(t, db, "SELECT table_name, 1 FROM dt_loads"))
}

func TestNewCopyKeepsTheDeclarationAndTheHandler(t *testing.T) {
	dbtest.NeedSQLite(t) // since it builds the same for both
	dt, _ := newDT(t)
	old, url := copyByTheManual(t), dbtest.NewURL(t)
	home := filepath.Dir(old)
	redeclare(t, old, testkit.Blocks(t, page, "go")[0])
	require.NoError(t, os.WriteFile(filepath.Join(old, "main.go"), []byte(handler+testkit.Blocks(t, page, "go")[2]), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(old, "older.go"), []byte("does not compile"), 0o600))
	program := filepath.Join(home, "newload", "load")

	shell(t, home, stepWith(t, "mkdir newload"))
	succeedsInSilence(t, command(t, dt, url, program))
	assert.Len(t, dbtest.Selected(t, dbtest.Open(t, url), "SELECT DISTINCT CAST(day AS TEXT), 1 FROM daily_by_country"), 7)

	shell(t, filepath.Dir(program), stepWith(t, "rm main.go"))
	_, printed := outcome(t, command(t, dt, url, program))
	assert.Contains(t, printed, `"Plan"`)
}

func TestDayThatWasDeletedOnPurposeStaysOutWithDaysSeven(t *testing.T) {
	db := holding(t, from("2025-01-01", "2025-03-26", "1").Lacking("2025-02-01"))
	require.NoError(t, plain.load(t.Context(), withHistory(atDTIn25).client, db, lastOf("2025-03-27", 7)))
	assert.NotContains(t, stored(t, plain, db), "2025-02-01")

	require.NoError(t, plain.load(t.Context(), withHistory(atDTIn25).client, db, lastOf("2025-05-01", 40)))
	_, err := daily(t, db, "2025-05-02", atDTIn25) // when it is the ninety-first
	require.NoError(t, err)
	assert.NotContains(t, stored(t, plain, db), "2025-02-01")
}
