package main

import (
	"context"
	"time"
)

// This file gets a session that works.

// connect makes sure that there is a session.
func (db database) connect(ctx context.Context) error {
	db.dropStaleSessions(ctx)
	return db.explainFileWait(db.PingContext(ctx))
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

// explainFileWait is explainWait on SQLite, where a writer can keep others from even opening the file.
func (db database) explainFileWait(err error) error {
	if db.isPostgres {
		return err
	}
	return explainWait(err)
}
