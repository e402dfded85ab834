package store

import (
	"context"
	"database/sql"
)

// A dialect is all that is particular to one database.
type dialect interface {
	// placeholder returns what stands for the nth of a statement's many parameters, from 1.
	placeholder(n int) string
	// figureType returns the type of a new table's metrics, in which 3 / 2 is 1.5.
	figureType() string
	// causeOf tells what the database means by an error.
	causeOf(err error) cause

	// keepsSession reports whether an idle session may be used after a wait.
	keepsSession(ctx context.Context, pool *sql.DB) bool
	// writerBlocksOpening reports whether another writer can keep a session from even starting.
	writerBlocksOpening() bool
	// lock returns what a transaction must run first, to keep other writers from a table.
	lock(table string) []statement
	// runDeferred returns what makes the triggers run that would wait for the COMMIT.
	runDeferred() []statement
	// runAll runs statements one after another, in as few round trips as it can.
	runAll(ctx context.Context, conn *sql.Conn, tx *sql.Tx, statements []statement) error

	// columnsOf gives the names of a table's columns, or none if there is no such table.
	columnsOf(table string, names *[]string) statement
	// uniqueKeysOf gives each key that holds for all of a table's rows, as in "day, country". An
	// expression is given as "?".
	uniqueKeysOf(table string, keys *[]string) statement
	// ledgerBeside finds the ledger in a table's own schema.
	ledgerBeside(ctx context.Context, q querier, table string) (ledger, error)
	// days returns a table's days from start to end and its newest before those, in any order.
	// It may return others too.
	days(ctx context.Context, q querier, table, start, end string) ([]string, error)

	// checkNotHidden refuses to make a table that is there already, where the role cannot see it.
	checkNotHidden(ctx context.Context, q querier, table string) error
	// checkBeforeLock and checkUnderLock refuse a table in which replacing a day's rows can take
	// or miss others.
	checkBeforeLock(ctx context.Context, q querier, table string) error
	checkUnderLock(ctx context.Context, q querier, table string) error
}

// A cause is what an error means for a load.
type cause int

const (
	notTheDatabase cause = iota // as when the network fails, or there is no error
	passing                     // waiting may cure it
	timedOut                    // the same, and it may have waited for a lock
	inARow                      // the database objects to a row's values
	noRight                     // the role lacks a right
	lasting                     // anything else
)

// A ledger is the one that lies beside a table. Its names are SQL, and are empty on a database
// that has no schemas or roles.
type ledger struct {
	exists      bool
	schema      string // with a dot after it
	role, owner string // the session's, and the ledger's
}
