package store

import (
	"context"
	"database/sql"
	"fmt"
)

// DropStaleSessions closes the idle sessions that a wait may have spoiled.
func (db DB) DropStaleSessions(ctx context.Context) {
	if db.dialect.keepsSession(ctx, db.DB) {
		return
	}
	const usualMaxIdle = 2
	db.SetMaxIdleConns(0) // closes them
	db.SetMaxIdleConns(usualMaxIdle)
}

// connect makes sure that there is a session.
func (db DB) connect(ctx context.Context) error {
	db.DropStaleSessions(ctx)
	if err := db.PingContext(ctx); err != nil {
		return fmt.Errorf("opening the database at DATABASE_URL: %w", db.explainOpening(err))
	}
	return nil
}

// A transaction has a table's write lock.
type transaction struct {
	*sql.Tx
	conn    *sql.Conn
	dialect dialect
}

// beginWriting starts a transaction once no other is writing to the table. Otherwise two
// runs could each delete a day, and then both insert it. It also runs any first statements.
// Unless it fails, the caller must end the transaction.
func (db DB) beginWriting(ctx context.Context, table string, first ...statement) (tx transaction, err error) {
	if err := ctx.Err(); err != nil {
		return tx, err // no other writer is to blame
	}
	tx.dialect = db.dialect
	if tx.conn, err = db.Conn(ctx); err != nil {
		return tx, db.explainOpening(err)
	}
	if tx.Tx, err = tx.conn.BeginTx(ctx, nil); err != nil {
		_ = tx.conn.Close()
		return tx, db.explainOpening(err)
	}
	if err := tx.run(ctx, append(db.dialect.lock(table), first...)...); err != nil {
		tx.end()
		return tx, db.explainWait(err)
	}
	return tx, nil
}

func (tx transaction) run(ctx context.Context, statements ...statement) error {
	return tx.dialect.runAll(ctx, tx.conn, tx.Tx, statements)
}

// end rolls back whatever was not committed, and gives the session back.
func (tx transaction) end() {
	_ = tx.Rollback()
	_ = tx.conn.Close()
}
