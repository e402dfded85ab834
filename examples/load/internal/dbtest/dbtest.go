// Package dbtest gives the load's tests a database, of either kind.
package dbtest

import (
	"crypto/rand"
	"flag"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/store"
)

var onPostgres = flag.Bool("postgres", false, "use the throwaway PostgreSQL that the PG variables name, and not SQLite")

// OnPostgres reports whether the tests run on PostgreSQL.
func OnPostgres() bool { return *onPostgres }

// Users have these tables, from a release or its manual. They must go on working.
const (
	ReleasedTable = `CREATE TABLE revenue (
	day DATE NOT NULL,
	usd NUMERIC(18, 6) NOT NULL, -- in MariaDB, a bare NUMERIC has no decimals
	PRIMARY KEY (day)
);`
	ReleasedLedger = "CREATE TABLE IF NOT EXISTS dt_loads " +
		"(table_name TEXT NOT NULL PRIMARY KEY, account TEXT NOT NULL, declaration TEXT NOT NULL, other_columns TEXT NOT NULL)"
)

// NeedPostgres skips a test on SQLite.
func NeedPostgres(tb testing.TB) {
	tb.Helper()
	if !OnPostgres() {
		tb.Skip("needs -postgres")
	}
}

// NeedSQLite skips a test on PostgreSQL.
func NeedSQLite(tb testing.TB) {
	tb.Helper()
	if OnPostgres() {
		tb.Skip("concerns SQLite alone")
	}
}

// NewURL returns the DATABASE_URL of an empty database.
func NewURL(tb testing.TB) string {
	tb.Helper()
	if !OnPostgres() {
		return filepath.Join(tb.TempDir(), "revenue 100% #1.db")
	}
	server, schema := "postgres:///"+os.Getenv("PGDATABASE"), NewName()
	Execute(tb, Open(tb, server), "CREATE SCHEMA "+schema)
	return server + "?search_path=" + schema
}

// NewPostgresURL returns the DATABASE_URL of a whole database of its own, for a test that
// needs more than a schema. The options are those of CREATE DATABASE.
func NewPostgresURL(tb testing.TB, options string) (url, name string) {
	tb.Helper()
	NeedPostgres(tb)
	name = NewName()
	Execute(tb, NewDatabase(tb), "CREATE DATABASE "+name+" "+options)
	return "postgres:///" + name + "?search_path=public", name
}

// NewRole makes a role that may use the schema of url, and nothing in it yet.
func NewRole(tb testing.TB, url string) (asRole, role string) {
	tb.Helper()
	_, schema, _ := strings.Cut(url, "search_path=")
	role = NewName()
	Execute(tb, Open(tb, url), "CREATE ROLE "+role, "GRANT USAGE ON SCHEMA "+schema+" TO "+role)
	return url + "&role=" + role, role
}

// Impatient returns url for a load that meets a lock in simulated time. That time stands
// still while a socket waits, so PostgreSQL must not wait for the lock.
func Impatient(url string) string {
	if OnPostgres() {
		return url + "&lock_timeout=1"
	}
	return url
}

// PostgresAddress returns where the server listens.
func PostgresAddress() string { return net.JoinHostPort(os.Getenv("PGHOST"), os.Getenv("PGPORT")) }

// NewName returns a name that nothing has.
func NewName() string { return "test_" + strings.ToLower(rand.Text()) }

// Open opens a database until the test ends.
func Open(tb testing.TB, url string) store.DB {
	tb.Helper()
	db, err := store.Open(url)
	require.NoError(tb, err)
	tb.Cleanup(func() { assert.NoError(tb, db.Close()) })
	return db
}

// NewDatabase opens an empty database.
func NewDatabase(tb testing.TB) store.DB {
	tb.Helper()
	return Open(tb, NewURL(tb))
}

// Execute requires that some statements succeed.
func Execute(tb testing.TB, db store.DB, statements ...string) {
	tb.Helper()
	for _, statement := range statements {
		_, err := db.ExecContext(tb.Context(), statement)
		require.NoError(tb, err)
	}
}

// TakeDown makes every write to the table fail until bringUp is called.
func TakeDown(t *testing.T, db store.DB) (bringUp func()) {
	t.Helper()
	down, up := "BEGIN EXCLUSIVE", "ROLLBACK"
	if OnPostgres() { // where a lock makes a writer wait, not fail
		down, up = "ALTER TABLE revenue RENAME TO away", "ALTER TABLE away RENAME TO revenue"
	}
	return HoldSession(t, db, []string{down}, up)
}

// HoldSession runs statements in one session, and keeps it until end is called, which
// runs undo there.
func HoldSession(t *testing.T, db store.DB, statements []string, undo string) (end func()) {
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

// LeaveOpen runs a statement in a transaction, which it leaves open until end is called.
func LeaveOpen(t *testing.T, url, begin, statement string) (end func()) {
	t.Helper()
	return HoldSession(t, Open(t, url), []string{begin, statement}, "ROLLBACK")
}

// WithRights returns url for a new role that has some rights on the table.
func WithRights(t *testing.T, url, rights string) string {
	t.Helper()
	asRole, role := NewRole(t, url)
	Execute(t, Open(t, url), "GRANT "+rights+" ON revenue TO "+role, ReleasedLedger, "GRANT SELECT, INSERT, DELETE ON dt_loads TO "+role)
	return asRole
}
