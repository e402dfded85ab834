package main

import (
	"context"
	"database/sql"
	"time"
)

// This file gets a session that is ready to write: one that works, and has the table's lock.

// connect makes sure that there is a session.
func (db database) connect(ctx context.Context) error {
	db.dropStaleSessions(ctx)
	err := db.PingContext(ctx)
	if db.isPostgres {
		return err
	}
	return explainWait(err) // a writer can keep others from even opening the file
}

// dropStaleSessions closes the idle sessions that a wait may have spoiled. One that works
// is kept on PostgreSQL, where the password for another may have expired. On SQLite none
// is kept, since the file may have been replaced.
func (db database) dropStaleSessions(ctx context.Context) {
	if db.isPostgres && db.hasWorkingSession(ctx) {
		return
	}
	const usualMaxIdle = 2
	db.SetMaxIdleConns(0) // closes them
	db.SetMaxIdleConns(usualMaxIdle)
}

// hasWorkingSession reports whether an idle session answers, and may write. A firewall can
// drop one without a word, and a failover can leave one read-only for good.
func (db database) hasWorkingSession(ctx context.Context) bool {
	if db.Stats().Idle == 0 {
		return false // and asking would be a login of its own
	}
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	var readOnly string
	err := db.QueryRowContext(ctx, "SHOW transaction_read_only").Scan(&readOnly)
	return err == nil && readOnly == "off"
}

// beginWriting starts a transaction once no other is writing to the table. Otherwise two
// runs could each delete a day, and then both insert it.
func (db database) beginWriting(ctx context.Context, tableName string) (*sql.Tx, error) {
	if err := ctx.Err(); err != nil {
		return nil, err // no other writer is to blame
	}
	tx, err := db.BeginTx(ctx, nil)
	if !db.isPostgres {
		return tx, explainWait(err) // SQLite takes its lock at BEGIN
	}
	if err != nil {
		return nil, err
	}
	_, err = tx.ExecContext(ctx, "LOCK TABLE "+quoted(tableName)+" IN SHARE ROW EXCLUSIVE MODE") // readers go on
	if err != nil {
		_ = tx.Rollback()
		return nil, explainWait(err)
	}
	return tx, nil
}
