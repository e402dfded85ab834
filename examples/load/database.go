package main

import (
	"context"
	"database/sql"
	"errors"
	"path/filepath"
	"strconv"
	"strings"
	"time"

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
	// Wait 5 s for a reader or another run, and take the write lock at BEGIN.
	db, err := sql.Open("sqlite", path+"?_busy_timeout=5000&_txlock=immediate")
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
	// Names that were stored that way, such as "CafÃ©", are mended by loading their days again.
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

// placeholder returns what stands for a statement's nth parameter, from 1.
func (db database) placeholder(n int) string {
	if db.isPostgres {
		return "$" + strconv.Itoa(n)
	}
	return "?" // SQLite takes $1 too, but is slow with many of them
}

// figureType returns the type of a new table's metrics, in which 3 / 2 is 1.5.
func (db database) figureType() string {
	if db.isPostgres {
		return "NUMERIC"
	}
	return "REAL" // SQLite's NUMERIC keeps 3.00 as an integer, and divides it as one
}

// asText returns SQL for a column's value as text, in which a date is YYYY-MM-DD.
func (db database) asText(column string) string {
	if db.isPostgres {
		return "to_json(" + column + ") #>> '{}'" // a CAST would follow the session's DateStyle
	}
	return column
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
