package main

import (
	"database/sql"
	"errors"
	"path/filepath"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite" // registers the driver
)

// A database is SQLite or PostgreSQL.
type database struct {
	*sql.DB
	isPostgres bool
}

// openDatabase takes the value of DATABASE_URL, and does not connect yet. Its errors
// repeat no part of the value, which may hold a password.
func openDatabase(url string) (database, error) {
	url = strings.TrimSpace(url)
	switch {
	case strings.HasPrefix(url, "postgres://"), strings.HasPrefix(url, "postgresql://"):
		return openPostgres(url)
	case filepath.IsAbs(url) && !strings.Contains(url, "?"):
		return openSQLite(url)
	}
	// A relative path would be another file for each folder that the job starts in.
	return database{}, errors.New("DATABASE_URL: want a postgres:// URL, or the full path of a SQLite file with no ? in it")
}

func openSQLite(path string) (database, error) {
	// Wait 5 s for a reader or another run, and take the write lock at BEGIN. Keep a large
	// statement's journal in memory, since a read-only container has no temporary folder.
	db, err := sql.Open("sqlite", path+"?_busy_timeout=5000&_txlock=immediate&_pragma=temp_store(memory)")
	return database{DB: db}, err
}

func openPostgres(url string) (database, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil || isAmbiguous(url) {
		return database{}, errors.New("DATABASE_URL: want postgres://user:password@host:port/database, with valid options if any; " +
			"in a name or password, write @ as %40, / as %2F, ? as %3F and % as %25")
	}
	// Prepare no statement by name, since a pooler such as PgBouncer shares sessions.
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
	// Reports are in UTF-8. Unless it is told so, a server takes them for its own encoding.
	config.RuntimeParams["client_encoding"] = "UTF8"
	return database{DB: stdlib.OpenDB(*config), isPostgres: true}, nil
}

// isAmbiguous reports whether a URL has an @ that may not be the end of its password.
// Part of the password could then be taken for a name, which a later error would print.
func isAmbiguous(url string) bool {
	_, rest, _ := strings.Cut(url, "://")
	before, after, found := strings.Cut(rest, "@")
	return found && (strings.ContainsAny(before, "/?") || strings.Contains(after, "@"))
}
