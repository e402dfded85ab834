//go:build unix

package main

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

// migrate runs the page's script for the database, with a zone in place of its own.
func migrate(t *testing.T, url, zone string) (exitCode int, printed string) {
	t.Helper()
	program, options := "sqlite3", ""
	if *onPostgres {
		var schema string
		url, schema, _ = strings.Cut(url, "?search_path=")
		program, options = "psql", "-c search_path="+schema+" -c timezone=Asia/Tokyo -c datestyle=German"
	}
	if _, err := exec.LookPath(program); err != nil {
		t.Skip("needs " + program)
	}
	blocks := testkit.Blocks(t, page, "sh")
	script := blocks[slices.IndexFunc(blocks, func(block string) bool { return strings.Contains(block, program+" ") })]
	cmd := exec.CommandContext(t.Context(), "sh", "-c", strings.Replace(script, "Europe/Berlin", zone, 1))
	cmd.Env = append(os.Environ(), "DATABASE_URL="+url, "PGOPTIONS="+options)
	return outcome(t, cmd)
}

// withDays returns the URL of a database whose table has a row for each value, with the amounts 1, 2 and so on.
func withDays(t *testing.T, dayType string, values ...string) string {
	t.Helper()
	url := newURL(t)
	db := open(t, url)
	execute(t, db, "CREATE TABLE revenue (day "+dayType+", app TEXT, usd NUMERIC)")
	for _, value := range values {
		execute(t, db, "INSERT INTO revenue VALUES ("+value+", 'A', (SELECT count(*) + 1 FROM revenue))")
	}
	return url
}

var migrated = changed(byApp, func(f *feed) { f.name = "revenue_by_day" })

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
			url := withDays(t, dayType, values...)
			exitCode, printed := migrate(t, url, zone)
			require.Zero(t, exitCode, printed)

			db, want := open(t, url), content{"1999-07-01,A": "1", monday + ",A": "2", "1999-12-13,A": "3"}
			assert.Equal(t, want, stored(t, migrated, db), zone, dayType)
			require.NoError(t, loadReport(t, migrated, db, byAppHeader+monday+",A,9\n"))
			assert.Equal(t, want.with(content{monday + ",A": "9"}), stored(t, migrated, db))
			assert.Len(t, stored(t, byApp, db), 3, "the old table stays")
		}
	}
}

func TestMigrationChangesNothingUnlessEveryValueIsAMidnight(t *testing.T) {
	for _, value := range []string{"'1999-12-07 00:00:00'", "'1999-12-06 23:00:00.5'", "'12/06/1999 23:00'", "'1999-02-30 23:00'", "2451519.458333333", "NULL"} {
		url := withDays(t, "text", "'1999-12-05 23:00:00'", value)
		exitCode, printed := migrate(t, url, "Europe/Berlin")
		assert.NotZero(t, exitCode, value)
		assert.Regexp(t, "every_day_is_a_midnight|out of range", printed)
		exists, err := open(t, url).hasTable(t.Context(), migrated.name)
		require.NoError(t, err)
		assert.False(t, exists, value)
	}
}

func TestChangelogsLedgerIsTheLoads(t *testing.T) {
	db := newDatabase(t)
	execute(t, db, testkit.Blocks(t, "../../CHANGELOG.md", "sql")[0])
	require.NoError(t, loadReport(t, plain, db, header+goodWeek.csv()))
	assert.Equal(t, content{"revenue": "1"}, selected(t, db, "SELECT table_name, 1 FROM dt_loads"))
}
