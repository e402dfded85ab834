package main

import (
	"context"
	"database/sql"
	"fmt"
	"strconv"
	"strings"
)

// A statement takes rows until it has this much.
const (
	valuesInAStatement = 16000   // well within what both databases allow
	bytesInAStatement  = 1 << 20 // since the drivers hold several copies of it
)

// A writer puts a feed's days into a database.
type writer struct {
	feed
	db     database
	ledger ledger // found at the first write
}

// write replaces a day whole, or changes nothing.
func (w *writer) write(ctx context.Context, date string, rows []packedRow) (err error) {
	if !w.ledger.exists {
		if w.ledger, err = w.db.ledgerBeside(ctx, w.name); err != nil {
			return w.db.explainFileWait(err)
		}
	}
	tx, found, err := w.beginWithRecords(ctx, w.db, w.ledger)
	if err != nil {
		return err
	}
	defer tx.end()

	// Another run may have filled or claimed the table since it was prepared.
	if err := w.checkOwner(ctx, tx, found); err != nil {
		return err
	}
	if found.stored != found.present {
		if err := w.ledger.store(ctx, tx, w.name, found.present); err != nil {
			return err
		}
	}
	if err := w.replace(ctx, tx, date, rows); err != nil {
		return err
	}
	return tx.Commit()
}

// replace deletes a day's rows and inserts its new ones. It counts them after each step, since a
// trigger, a rule or a row policy can swallow either with no error.
func (w *writer) replace(ctx context.Context, tx transaction, date string, rows []packedRow) error {
	ofTheDay := " FROM " + quoted(w.name) + " WHERE " + sqlDay + " = $1"
	check := func(when string, want int, before ...statement) error {
		cells, err := tx.run(ctx, append(before, newStatement("SELECT count(*)"+ofTheDay, date))...)
		if err != nil {
			return err
		}
		if count := cells[len(cells)-1]; count != strconv.Itoa(want) { // a rule can give cells of its own
			return fmt.Errorf("%w count: %s %s, want %d; a trigger, rule or row policy may not drop rows, add any or keep old ones", errBadRow, count, when, want)
		}
		return nil
	}

	if err := check("after the DELETE", 0, newStatement("DELETE"+ofTheDay, date)); err != nil {
		return err
	}
	// Each statement is a round trip to the server, so it takes many rows.
	for left := rows; len(left) > 0; {
		some := firstStatementOf(left, len(w.columns()))
		left = left[len(some):]
		if _, err := tx.ExecContext(ctx, w.insertion(w.db, len(some)), w.values(date, some)...); err != nil {
			return err
		}
	}
	var runDeferredTriggers []statement // which would otherwise come after the count
	if tx.isPostgres {
		runDeferredTriggers = []statement{newStatement("SET CONSTRAINTS ALL IMMEDIATE")}
	}
	return check("after the INSERT", len(rows), runDeferredTriggers...)
}

// firstStatementOf returns as many rows as one statement takes, which is at least one.
func firstStatementOf(rows []packedRow, columns int) []packedRow {
	n, bytes := 0, 0
	for n < len(rows) && n*columns < valuesInAStatement && bytes < bytesInAStatement {
		bytes += len(rows[n])
		n++
	}
	return rows[:n]
}

// insertion returns a statement with a placeholder for each value of so many rows.
// It is given no cell, so none can become SQL.
func (t table) insertion(db database, rows int) string {
	columns := t.columns()
	tuples := make([]string, rows)
	placeholders := make([]string, len(columns))
	for r := range tuples {
		for c := range placeholders {
			placeholders[c] = db.placeholder(r*len(columns) + c + 1)
		}
		tuples[r] = "(" + strings.Join(placeholders, ",") + ")"
	}
	return "INSERT INTO " + quoted(t.name) + " (" + sqlList(columns) + ") VALUES " + strings.Join(tuples, ",")
}

// values lists the rows' values in the order of the table's columns, as ExecContext
// takes them.
func (t table) values(date string, rows []packedRow) []any {
	args := make([]any, 0, len(rows)*len(t.columns()))
	for _, packed := range rows {
		r := packed.unpack(len(t.splits))
		args = append(args, date)
		for _, value := range r.splits {
			args = append(args, value)
		}
		for _, figure := range r.figures {
			args = append(args, sql.NullString{String: figure, Valid: figure != ""})
		}
	}
	return args
}
