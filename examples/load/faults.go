package main

import (
	"errors"
	"slices"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// This file tells what an error of either database means for a load.

// refusesRow reports whether the database objects to a row's values, such as a text that
// is too long for its column.
func refusesRow(err error) bool {
	const badData, brokenConstraint = "22", "23"
	if class, ok := postgresClass(err); ok {
		return class == badData || class == brokenConstraint
	}
	code, ok := sqliteCode(err)
	return ok && code == sqlite3.SQLITE_CONSTRAINT
}

// isLasting reports whether the database said no for a reason that waiting will not cure.
func isLasting(err error) bool {
	const connection, rolledBack, outOfResources, locked, restarting = "08", "40", "53", "55", "57"
	if class, ok := postgresClass(err); ok {
		return !slices.Contains([]string{connection, rolledBack, outOfResources, locked, restarting}, class)
	}
	code, ok := sqliteCode(err)
	return ok && code != sqlite3.SQLITE_BUSY
}

// postgresClass returns the first two characters of an error's SQLSTATE.
func postgresClass(err error) (class string, ok bool) {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok && len(e.Code) >= 2 {
		return e.Code[:2], true
	}
	return "", false
}

// sqliteCode returns an error's primary result code, which is its lowest byte.
func sqliteCode(err error) (code int, ok bool) {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code() & 0xff, true
	}
	return 0, false
}
