package recipes_test

import (
	"crypto/rand"
	"database/sql"
	"flag"
	"path/filepath"
	"strings"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"
)

// This file holds all that the tests know of SQLite and PostgreSQL.

var onPostgres = flag.Bool("postgres", false, "use the throwaway PostgreSQL that the PG variables name, and not SQLite")

// A database is what sql.Open needs, and the package that has its driver.
type database struct{ driverPackage, driver, source string }

// newDatabase makes an empty database. SQLite's has no busy timeout, so a writer
// that meets another fails at once.
func newDatabase(t *testing.T) database {
	t.Helper()
	if !*onPostgres {
		return database{"modernc.org/sqlite", "sqlite", filepath.Join(t.TempDir(), "revenue.db") + "?_pragma=synchronous(off)"}
	}
	schema := "test_" + strings.ToLower(rand.Text())
	d := database{"github.com/jackc/pgx/v5/stdlib", "pgx", "search_path=" + schema}
	_, err := openDB(t, d).ExecContext(t.Context(), "CREATE SCHEMA "+schema)
	require.NoError(t, err)
	return d
}

func openDB(t *testing.T, d database) *sql.DB {
	t.Helper()
	db, err := sql.Open(d.driver, d.source)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, db.Close()) })
	return db
}

// takeDown makes every statement on the table fail until bringUp is called.
func takeDown(t *testing.T, db *sql.DB) (bringUp func()) {
	t.Helper()
	down, up := "BEGIN EXCLUSIVE", "ROLLBACK"
	if *onPostgres { // where a lock makes a writer wait, not fail
		down, up = "ALTER TABLE revenue RENAME TO away", "ALTER TABLE away RENAME TO revenue"
	}
	conn, err := db.Conn(t.Context())
	require.NoError(t, err)
	_, err = conn.ExecContext(t.Context(), down)
	require.NoError(t, err)
	return func() {
		_, err := conn.ExecContext(t.Context(), up)
		assert.NoError(t, err)
		assert.NoError(t, conn.Close())
	}
}
