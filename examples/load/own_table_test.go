package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// These show what the manual advises, and warns of, for a table or a role of the user's own.

func TestSecondAccountsRoleHasATableOfItsOwn(t *testing.T) {
	url, name := newPostgresURL(t, "")
	first, role := open(t, url), newName()
	require.NoError(t, loadReport(t, plain, first, header+goodWeek.csv()))
	execute(t, first, "CREATE ROLE "+role+" LOGIN PASSWORD 'made-up'", "CREATE SCHEMA second AUTHORIZATION "+role,
		"ALTER ROLE "+role+" SET search_path = second")

	second := open(t, "postgres://"+role+":made-up@/"+name)
	require.NoError(t, loadReport(t, plain, second, header+newMonday+newSunday))
	assert.Equal(t, bothEnds, stored(t, plain, second))
	assert.Equal(t, goodWeek, stored(t, plain, first))
}

func TestSecondAccountsSchemaMustExist(t *testing.T) {
	url, name := newPostgresURL(t, "")
	role := newName()
	execute(t, open(t, url), "CREATE ROLE "+role+" LOGIN PASSWORD 'made-up'", "ALTER ROLE "+role+" SET search_path = second")
	requireRefused(t, plain, "postgres://"+role+":made-up@/"+name, "3F000")
}

func TestSecondAccountWithoutItsSearchPathReplacesTheFirstOnesDays(t *testing.T) {
	url, name := newPostgresURL(t, "")
	first, role := open(t, url), newName()
	require.NoError(t, loadReport(t, plain, first, header+goodWeek.csv()))
	execute(t, first, "CREATE ROLE "+role+" LOGIN PASSWORD 'made-up'", "CREATE SCHEMA second AUTHORIZATION "+role,
		"GRANT SELECT, INSERT, DELETE ON revenue TO "+role)

	require.NoError(t, loadReport(t, plain, open(t, "postgres://"+role+":made-up@/"+name), header+newMonday+newSunday))
	assert.Equal(t, goodWeek.with(bothEnds), stored(t, plain, first))
}

func TestReloadDeletesRowsThatAnotherTableRefersTo(t *testing.T) {
	db := withGoodWeek(t)
	execute(t, db, "CREATE TABLE notes (day DATE REFERENCES revenue ON DELETE CASCADE)", "INSERT INTO notes VALUES ('"+monday+"')")
	require.NoError(t, loadReport(t, plain, db, header+newMonday))

	notes := "1" // since SQLite is not told to enforce foreign keys
	if *onPostgres {
		notes = "0"
	}
	assert.Equal(t, content{"notes": notes}, selected(t, db, "SELECT 'notes', count(*) FROM notes"))
}

func TestRowPolicyThatAllowsNoDeleteCountsADayTwice(t *testing.T) {
	needPostgres(t)
	url := newURL(t)
	owner := open(t, url)
	execute(t, owner, "CREATE TABLE revenue (day DATE, usd NUMERIC)", "ALTER TABLE revenue ENABLE ROW LEVEL SECURITY",
		"CREATE POLICY reads ON revenue FOR SELECT USING (true)", "CREATE POLICY inserts ON revenue FOR INSERT WITH CHECK (true)")
	db := open(t, withRights(t, url, "SELECT, INSERT, DELETE"))
	for range 2 {
		require.NoError(t, loadReport(t, plain, db, header+monday+",3\n"))
	}
	assert.Equal(t, content{"sum": "6"}, selected(t, owner, "SELECT 'sum', sum(usd) FROM revenue"))
}
