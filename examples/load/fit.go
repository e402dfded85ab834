package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dtauth/dtauth/dtreport"
)

// checkFit finds what would keep a report's rows out of the table, whatever their values:
// a missing column or right, a wrong NOT NULL, or a key that lacks a split.
func (t table) checkFit(ctx context.Context, db database) error {
	err := t.rehearse(ctx, db)
	if err == nil {
		err = t.checkKeys(ctx, db)
	}
	if isMisfit(err) || errors.Is(err, errNarrowKey) {
		return fmt.Errorf("%w\nif you have changed the splits or metrics, give the table a new name", err)
	}
	return err
}

// rehearse writes to the table and rolls back, so that the database itself is the judge.
func (t table) rehearse(ctx context.Context, db database) error {
	tx, err := db.beginWriting(ctx, t.name)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // nothing is ever committed

	_, date := dtreport.LastDays(1) // the day that is likeliest to have a partition
	if err := t.writeNoRows(ctx, db, tx, date); err != nil {
		return explainWait(err)
	}
	err = t.replace(ctx, db, tx, day{date: date, rows: t.madeUpRows()})
	if refusesRow(err) && !isMisfit(err) {
		return nil // a CHECK, a foreign key, a partition or a trigger, which may take real values
	}
	return explainWait(err)
}

// writeNoRows tries the columns, the rights and the day's type, with no made-up value
// that the table could object to first.
func (t table) writeNoRows(ctx context.Context, db database, tx *sql.Tx, date string) error {
	if _, err := tx.ExecContext(ctx, t.deletion(db), date, date, date); err != nil {
		return err
	}
	name, columns := quoted(t.name), sqlList(t.columns())
	_, err := tx.ExecContext(ctx, "INSERT INTO "+name+" ("+columns+") SELECT "+columns+" FROM "+name+" LIMIT 0")
	return err
}

// madeUpRows returns a row with every NULL that a report can bring, and for each split a
// row that only this split tells from the first.
func (t table) madeUpRows() []row {
	first := row{splits: slices.Repeat([]string{"1"}, len(t.splits)), figures: make([]string, len(t.metrics))}
	if len(t.metrics) == 1 {
		first.figures[0] = "1" // a lone metric is never empty, since such a row is skipped
	}
	rows := []row{first}
	for i := range t.splits {
		other := row{splits: slices.Clone(first.splits), figures: first.figures}
		other.splits[i] = "2"
		rows = append(rows, other)
	}
	return rows
}

// checkKeys looks at the table's keys, since made-up rows that a CHECK refuses never reach
// them. It passes a key with anything undeclared in it, which may be a serial number.
func (t table) checkKeys(ctx context.Context, db database) error {
	keys, err := db.uniqueKeys(ctx, t.name)
	if err != nil {
		return err
	}
	for _, key := range keys {
		names := strings.Split(key, ", ")
		if containsAll(sqlNames(t.columns()), names) && !containsAll(names, sqlNames(t.key())) {
			return fmt.Errorf("%w, but one has only (%s)", errNarrowKey, key)
		}
	}
	return nil
}

func containsAll(names, wanted []string) bool {
	return !slices.ContainsFunc(wanted, func(name string) bool { return !slices.Contains(names, name) })
}
