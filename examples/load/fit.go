package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// checkFit finds a missing column or right, or a key that lacks a split. It touches no
// row. What only a row can show, such as a wrong NOT NULL, fails after the order.
func (t table) checkFit(ctx context.Context, db database) error {
	err := t.writeNoRows(ctx, db)
	if err == nil {
		err = t.checkKeys(ctx, db)
	}
	if lacksColumn(err) || errors.Is(err, errNarrowKey) {
		return fmt.Errorf("%w\nif you have changed the splits or metrics, give the table a new name", err)
	}
	return err
}

// writeNoRows deletes nothing and inserts nothing, which takes the same columns and rights
// as a load does.
func (t table) writeNoRows(ctx context.Context, db database) error {
	tx, err := db.beginWriting(ctx, t.name)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // nothing is ever committed

	const date = "2000-01-01" // any will do, since the range from a date to itself is empty
	if _, err := tx.ExecContext(ctx, t.deletion(db), date, date, date); err != nil {
		return err
	}
	name, columns := quoted(t.name), sqlList(t.columns())
	_, err = tx.ExecContext(ctx, "INSERT INTO "+name+" ("+columns+") SELECT "+columns+" FROM "+name+" LIMIT 0")
	return err
}

// checkKeys fails if a unique key lacks the day or a split. Such a key refuses rows, or
// with SQLite's ON CONFLICT REPLACE, lets one row replace another without an error.
func (t table) checkKeys(ctx context.Context, db database) error {
	keys, err := db.uniqueKeys(ctx, t.name)
	if err != nil {
		return err
	}
	for _, key := range keys {
		if !containsAll(sqlNames(t.columns()), key) {
			continue // it has a column of the user's own, which may be a serial number
		}
		if !containsAll(key, sqlNames(t.key())) {
			return fmt.Errorf("%w, but one has only (%s)", errNarrowKey, strings.Join(key, ", "))
		}
	}
	return nil
}

func containsAll(names, wanted []string) bool {
	return !slices.ContainsFunc(wanted, func(name string) bool { return !slices.Contains(names, name) })
}
