package main

import (
	"context"
	"database/sql"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

// A statement is SQL with $1, $2 and so on for its arguments.
type statement struct {
	text string
	args []any // as the drivers take them
}

func newStatement(text string, args ...string) statement {
	s := statement{text: text}
	for _, arg := range args {
		s.args = append(s.args, arg)
	}
	return s
}

// A querier is a database or a transaction.
type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// texts runs the statement, and returns the cells of all its rows. NULL is "".
func (s statement) texts(ctx context.Context, q querier) (texts []string, err error) {
	rows, err := q.QueryContext(ctx, s.text, s.args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return nil, err
	}
	cells, targets := make([]sql.NullString, len(columns)), make([]any, len(columns))
	for i := range cells {
		targets[i] = &cells[i]
	}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		for _, cell := range cells {
			texts = append(texts, cell.String)
		}
	}
	return texts, rows.Err()
}

// A transaction has a table's write lock.
type transaction struct {
	*sql.Tx
	conn       *sql.Conn
	isPostgres bool
}

// beginWriting starts a transaction once no other is writing to the table. Otherwise two
// runs could each delete a day, and then both insert it. It also runs any first statements,
// and returns their cells. Unless it fails, the caller must end the transaction.
func (db database) beginWriting(ctx context.Context, tableName string, first ...statement) (tx transaction, cells []string, err error) {
	if err := ctx.Err(); err != nil {
		return tx, nil, err // no other writer is to blame
	}
	tx.isPostgres = db.isPostgres
	if tx.conn, err = db.Conn(ctx); err != nil {
		return tx, nil, db.explainFileWait(err)
	}
	if tx.Tx, err = tx.conn.BeginTx(ctx, nil); err != nil { // where SQLite takes its lock
		_ = tx.conn.Close()
		return tx, nil, db.explainFileWait(err)
	}
	if db.isPostgres {
		lock := newStatement("LOCK TABLE " + quoted(tableName) + " IN SHARE ROW EXCLUSIVE MODE") // readers go on
		first = append([]statement{lock}, first...)
	}
	if cells, err = tx.run(ctx, first...); err != nil {
		tx.end()
		return tx, nil, explainWait(err)
	}
	return tx, cells, nil
}

// end rolls back whatever was not committed, and gives the session back.
func (tx transaction) end() {
	_ = tx.Rollback()
	_ = tx.conn.Close()
}

// run runs statements one after another, and returns all the cells that they give. On
// PostgreSQL that takes one round trip.
func (tx transaction) run(ctx context.Context, statements ...statement) (cells []string, err error) {
	if tx.isPostgres {
		return tx.runAsBatch(ctx, statements)
	}
	for _, s := range statements {
		texts, err := s.texts(ctx, tx)
		if err != nil {
			return nil, err
		}
		cells = append(cells, texts...)
	}
	return cells, nil
}

// runAsBatch goes past database/sql, which has no batches.
func (tx transaction) runAsBatch(ctx context.Context, statements []statement) (cells []string, err error) {
	var batch pgx.Batch
	for _, s := range statements {
		batch.Queue(s.text, s.args...).Query(func(rows pgx.Rows) error {
			for rows.Next() {
				for _, cell := range rows.RawValues() { // which are text in the mode that openPostgres sets
					cells = append(cells, string(cell))
				}
			}
			return rows.Err()
		})
	}
	err = tx.conn.Raw(func(session any) error {
		return session.(*stdlib.Conn).Conn().SendBatch(ctx, &batch).Close()
	})
	return cells, err
}
