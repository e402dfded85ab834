package main

import (
	"context"
	"database/sql"
	"slices"
	"strings"
)

// valuesInAStatement is well within what both databases allow.
const valuesInAStatement = 16000

// write replaces a day whole, or changes nothing. It inserts many rows in each statement,
// since each statement is a round trip to the server.
func (t table) write(ctx context.Context, db database, d day) error {
	tx, err := db.beginWriting(ctx, t.name)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // does nothing after Commit
	if _, err := tx.ExecContext(ctx, t.deletion(db), d.date, d.date, d.next()); err != nil {
		return err
	}
	for rows := range slices.Chunk(d.rows, valuesInAStatement/len(t.columns())) {
		if _, err := tx.ExecContext(ctx, t.insertion(db, len(rows)), values(d.date, rows)...); err != nil {
			return err
		}
	}
	return tx.Commit()
}

// deletion returns a statement that deletes the rows whose day starts with a date, since
// another program may have stored a time after it. It takes that date, and then a range
// around it, which lets the database use an index. The range alone would take other days
// too: as text, "2025/03/15" is between "2025-12-31" and "2026-01-01".
func (t table) deletion(db database) string {
	day := quoted(dayColumn.sqlName)
	return "DELETE FROM " + quoted(t.name) +
		" WHERE substr(" + db.asText(day) + ", 1, 10) = " + db.placeholder(1) +
		" AND " + day + " >= " + db.placeholder(2) + " AND " + day + " < " + db.placeholder(3)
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
func values(date string, rows []row) (args []any) {
	for _, r := range rows {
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
