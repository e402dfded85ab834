package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// This file tells what an error of either database means for a load.

// refusesRow reports whether the database objects to a row's values, such as a text that
// is too long for its column.
func refusesRow(err error) bool {
	if wasRaised(err) {
		return isLasting(err) // a trigger may also ask for a retry
	}
	const badData, brokenConstraint, outsideAView, tooBig, fromATrigger = "22", "23", "44", "54", "P0"
	return hasState(err, badData, brokenConstraint, outsideAView, tooBig, fromATrigger) || hasCode(err, sqlite3.SQLITE_CONSTRAINT)
}

// wasRaised reports whether an error is from a RAISE in PL/pgSQL, whose author can give
// it any SQLSTATE.
func wasRaised(err error) bool {
	e, ok := errors.AsType[*pgconn.PgError](err)
	return ok && e.Routine == "exec_stmt_raise"
}

// isMisfit reports whether an error is about the table's columns or keys, and would be
// the same for other values.
func isMisfit(err error) bool {
	if wasRaised(err) {
		return false
	}
	const noColumn, notNull, notUnique, excluded = "42703", "23502", "23505", "23P01"
	const noColumnInSQLite = sqlite3.SQLITE_ERROR // it has no code of its own
	return hasState(err, noColumn, notNull, notUnique, excluded) ||
		hasCode(err, noColumnInSQLite, sqlite3.SQLITE_CONSTRAINT_NOTNULL, sqlite3.SQLITE_CONSTRAINT_DATATYPE,
			sqlite3.SQLITE_CONSTRAINT_PRIMARYKEY, sqlite3.SQLITE_CONSTRAINT_UNIQUE)
}

// isLasting reports whether the database said no for a reason that waiting will not cure.
func isLasting(err error) bool {
	if _, ok := errors.AsType[*pgconn.PgError](err); ok {
		const connection, rolledBack, outOfResources, locked, restarting = "08", "40", "53", "55", "57"
		const readOnly = "25006" // as during a failover
		return !hasState(err, connection, rolledBack, outOfResources, locked, restarting, readOnly)
	}
	_, ok := errors.AsType[*sqlite.Error](err)
	return ok && !hasCode(err, sqlite3.SQLITE_BUSY)
}

// explainWait takes the error of a step that is quick unless another writer holds it up.
// If the step ran out of time, it says so.
func explainWait(err error) error {
	const lockTimeout, statementTimeout = "55P03", "57014"
	if errors.Is(err, context.DeadlineExceeded) || hasState(err, lockTimeout, statementTimeout) || hasCode(err, sqlite3.SQLITE_BUSY) {
		return fmt.Errorf("waiting for another writer to commit or roll back: %w", err)
	}
	return err
}

// hasState reports whether PostgreSQL gave one of some SQLSTATEs. Two characters stand
// for a whole class of them.
func hasState(err error, states ...string) bool {
	e, ok := errors.AsType[*pgconn.PgError](err)
	return ok && slices.ContainsFunc(states, func(state string) bool { return strings.HasPrefix(e.Code, state) })
}

// hasCode reports whether SQLite gave one of some result codes. A primary code stands for
// all the extended ones, which have it as their lowest byte.
func hasCode(err error, codes ...int) bool {
	e, ok := errors.AsType[*sqlite.Error](err)
	return ok && (slices.Contains(codes, e.Code()) || slices.Contains(codes, e.Code()&0xff))
}
