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

// A refusal needs a person, though the database itself gave no error.
type refusal struct{ error }

func refusef(format string, args ...any) error { return refusal{fmt.Errorf(format, args...)} }

func (r refusal) Unwrap() error { return r.error }

func isRefusal(err error) bool {
	_, ok := errors.AsType[refusal](err)
	return ok
}

// refusesRow reports whether the database objects to a row's values.
func refusesRow(err error) bool {
	if isRaisedByTrigger(err) {
		return !mayPass(err) // it can give any SQLSTATE, and so can also ask for a retry
	}
	return hasCode(err, sqlite3.SQLITE_CONSTRAINT) || hasState(err,
		"22", // a value that its column cannot hold
		"23", // a constraint
		"44", // a view's CHECK OPTION
		"54", // a row too big for an index
		"P0", // a trigger's ASSERT, or its like
	)
}

// isRaisedByTrigger reports whether err comes from a RAISE statement on PostgreSQL.
func isRaisedByTrigger(err error) bool {
	const runsRaise = "exec_stmt_raise" // the server's own function, which it names in the error
	e, ok := errors.AsType[*pgconn.PgError](err)
	return ok && e.Routine == runsRaise
}

// isLasting reports whether the database said no for a reason that waiting will not cure.
func isLasting(err error) bool {
	_, fromPostgres := errors.AsType[*pgconn.PgError](err)
	_, fromSQLite := errors.AsType[*sqlite.Error](err)
	return (fromPostgres || fromSQLite) && !mayPass(err)
}

// mayPass reports whether the database gave a reason that waiting may cure.
func mayPass(err error) bool {
	return hasCode(err, sqlite3.SQLITE_BUSY) || hasState(err,
		"08",    // the connection, or a pooler
		"25006", // read-only, as during a failover
		"25P03", // a transaction that was idle for too long
		"25P04", // a transaction that took too long
		"40",    // a deadlock, or another conflict
		"53",    // out of connections, memory or disk
		"55006", // an object in use
		"55P03", // a lock
		"57",    // a restart, or a cancelled statement
	)
}

// explainWait blames another writer if err is a timeout. Use it only for a step that
// nothing else makes slow.
func explainWait(err error) error {
	const lockTimeout, statementTimeout, transactionTimeout = "55P03", "57014", "25P04"
	if errors.Is(err, context.DeadlineExceeded) || hasState(err, lockTimeout, statementTimeout, transactionTimeout) || hasCode(err, sqlite3.SQLITE_BUSY) {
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

// hasCode reports whether SQLite gave a primary result code, or one that extends it.
func hasCode(err error, primary int) bool {
	e, ok := errors.AsType[*sqlite.Error](err)
	return ok && e.Code()&0xff == primary
}
