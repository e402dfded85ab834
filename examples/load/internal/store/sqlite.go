package store

import (
	"context"
	"database/sql"
	"errors"

	driver "modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

// sqlite is the dialect of SQLite. What it knows of a table is in sqlite_catalog.go.
type sqlite struct{}

func openSQLite(path string) (DB, error) {
	// Wait 5 s for a reader or another run, and take the write lock at BEGIN. Keep a large
	// statement's journal in memory, since a read-only container has no temporary folder.
	pool, err := sql.Open("sqlite", path+"?_busy_timeout=5000&_txlock=immediate&_pragma=temp_store(memory)")
	return DB{pool, sqlite{}}, err
}

func (sqlite) placeholder(int) string    { return "?" }    // it takes $1 too, but is slow with many of them
func (sqlite) figureType() string        { return "REAL" } // NUMERIC keeps 3.00 as an integer, and divides it as one
func (sqlite) writerBlocksOpening() bool { return true }   // since a lock is on the whole file
func (sqlite) lock(string) []statement   { return nil }    // BEGIN has taken it
func (sqlite) runDeferred() []statement  { return nil }

// keepsSession keeps none, since the file may have been replaced.
func (sqlite) keepsSession(context.Context, *sql.DB) bool { return false }

func (sqlite) runAll(ctx context.Context, _ *sql.Conn, tx *sql.Tx, statements []statement) error {
	for _, s := range statements {
		if err := s.run(ctx, tx); err != nil {
			return err
		}
	}
	return nil
}

func (sqlite) causeOf(err error) cause {
	e, ok := errors.AsType[*driver.Error](err)
	if !ok {
		return notTheDatabase
	}
	switch primaryCode := e.Code() & 0xff; primaryCode {
	case codes.SQLITE_BUSY:
		return timedOut
	case codes.SQLITE_CONSTRAINT:
		return inARow
	}
	return lasting
}
