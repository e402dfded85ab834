package main

import (
	"crypto/rand"
	"database/sql"
	"flag"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// This file gives the other tests a database, of either kind.

var onPostgres = flag.Bool("postgres", false, "use the throwaway PostgreSQL that the PG variables name, and not SQLite")

func needPostgres(tb testing.TB) {
	tb.Helper()
	if !*onPostgres {
		tb.Skip("needs -postgres")
	}
}

func needSQLite(tb testing.TB) {
	tb.Helper()
	if *onPostgres {
		tb.Skip("concerns SQLite alone")
	}
}

// newURL returns the DATABASE_URL of an empty database.
func newURL(tb testing.TB) string {
	tb.Helper()
	if !*onPostgres {
		return filepath.Join(tb.TempDir(), "revenue 100% #1.db")
	}
	server, schema := "postgres:///"+os.Getenv("PGDATABASE"), newName()
	execute(tb, open(tb, server), "CREATE SCHEMA "+schema)
	return server + "?search_path=" + schema
}

// newPostgresURL returns the DATABASE_URL of a whole database of its own, for a test that
// needs more than a schema. The options are those of CREATE DATABASE.
func newPostgresURL(tb testing.TB, options string) (url, name string) {
	tb.Helper()
	needPostgres(tb)
	name = newName()
	execute(tb, newDatabase(tb), "CREATE DATABASE "+name+" "+options)
	return "postgres:///" + name + "?search_path=public", name
}

// newRole makes a role that may use the schema of url, and nothing in it yet.
func newRole(tb testing.TB, url string) (asRole, role string) {
	tb.Helper()
	_, schema, _ := strings.Cut(url, "search_path=")
	role = newName()
	execute(tb, open(tb, url), "CREATE ROLE "+role, "GRANT USAGE ON SCHEMA "+schema+" TO "+role)
	return url + "&role=" + role, role
}

// impatient returns url for a load that meets a lock in simulated time. That time stands
// still while a socket waits, so PostgreSQL must not wait for the lock.
func impatient(url string) string {
	if *onPostgres {
		return url + "&lock_timeout=1"
	}
	return url
}

func postgresAddress() string { return net.JoinHostPort(os.Getenv("PGHOST"), os.Getenv("PGPORT")) }

func newName() string { return "test_" + strings.ToLower(rand.Text()) }

func open(tb testing.TB, url string) database {
	tb.Helper()
	db, err := openDatabase(url)
	require.NoError(tb, err)
	tb.Cleanup(func() { assert.NoError(tb, db.Close()) })
	return db
}

func newDatabase(tb testing.TB) database {
	tb.Helper()
	return open(tb, newURL(tb))
}

func execute(tb testing.TB, db database, statements ...string) {
	tb.Helper()
	for _, statement := range statements {
		_, err := db.ExecContext(tb.Context(), statement)
		require.NoError(tb, err)
	}
}

// stored returns what a table holds, and requires that no key is there twice.
func stored(tb testing.TB, t feed, db database) content {
	tb.Helper()
	var keys, figures []string
	for _, c := range t.key() {
		keys = append(keys, `CAST("`+c.sqlName+`" AS TEXT)`)
	}
	for _, c := range t.metrics {
		figures = append(figures, `"`+c.sqlName+`"`)
	}
	return selected(tb, db, "SELECT "+strings.Join(keys, " || ',' || ")+", "+strings.Join(figures, ", ")+` FROM "`+t.name+`"`)
}

// selected runs a query that gives a label and then figures.
func selected(tb testing.TB, db database, query string) content {
	tb.Helper()
	rows, err := db.QueryContext(tb.Context(), query)
	require.NoError(tb, err)
	defer rows.Close()
	names, err := rows.Columns()
	require.NoError(tb, err)

	found := content{}
	for rows.Next() {
		var label string
		figures := make([]sql.Null[float64], len(names)-1)
		targets := []any{&label}
		for i := range figures {
			targets = append(targets, &figures[i])
		}
		require.NoError(tb, rows.Scan(targets...))
		_, isTwice := found[label]
		require.False(tb, isTwice, "%s is there twice", label)
		found[label] = joined(figures)
	}
	require.NoError(tb, rows.Err())
	return found
}

func joined(figures []sql.Null[float64]) string {
	texts := make([]string, len(figures))
	for i, figure := range figures {
		texts[i] = "NULL"
		if figure.Valid {
			texts[i] = strconv.FormatFloat(figure.V, 'f', -1, 64)
		}
	}
	return strings.Join(texts, ",")
}

// takeDown makes every write to the table fail until bringUp is called.
func takeDown(t *testing.T, db database) (bringUp func()) {
	t.Helper()
	down, up := "BEGIN EXCLUSIVE", "ROLLBACK"
	if *onPostgres { // where a lock makes a writer wait, not fail
		down, up = "ALTER TABLE revenue RENAME TO away", "ALTER TABLE away RENAME TO revenue"
	}
	return holdSession(t, db, []string{down}, up)
}

// holdSession runs statements in one session, and keeps it until end is called, which
// runs undo there.
func holdSession(t *testing.T, db database, statements []string, undo string) (end func()) {
	t.Helper()
	conn, err := db.Conn(t.Context())
	require.NoError(t, err)
	for _, statement := range statements {
		_, err := conn.ExecContext(t.Context(), statement)
		require.NoError(t, err)
	}
	return func() {
		_, err := conn.ExecContext(t.Context(), undo)
		assert.NoError(t, err)
		assert.NoError(t, conn.Close())
	}
}
