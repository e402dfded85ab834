package main

import (
	"context"
	"slices"
	"strings"
)

// ifRedeclared is the cure for a table that was made for other splits or metrics.
const ifRedeclared = "if you have changed the splits or metrics, " + newTable

// checkFit finds a missing column or right, and whatever would keep a day from being replaced
// safely. It changes no row. What only a new row can show, such as a wrong NOT NULL, fails
// after the order.
func (t table) checkFit(ctx context.Context, db database) error {
	if err := t.checkReach(ctx, db); err != nil { // first, since a foreign table cannot be locked
		return err
	}
	tx, columns, err := db.beginWriting(ctx, t.name, db.columnsOf(t.name))
	if err != nil {
		return err
	}
	defer tx.end() // nothing is ever committed

	if missing := without(sqlNames(t.columns()), columns); len(missing) > 0 {
		return refusef("it has no column %s\n%s", strings.Join(missing, " or "), ifRedeclared)
	}
	for _, check := range []func(context.Context, transaction) error{t.writeNoRows, t.checkKeys, t.checkNoReplace, t.checkDays} {
		if err := check(ctx, tx); err != nil {
			return err
		}
	}
	return nil
}

// writeNoRows deletes nothing and inserts nothing, which takes the same rights
// as a load does.
func (t table) writeNoRows(ctx context.Context, tx transaction) error {
	name, columns := quoted(t.name), sqlList(t.columns())
	_, err := tx.run(ctx,
		newStatement("DELETE FROM "+name+" WHERE 1 = 0"),
		newStatement("INSERT INTO "+name+" ("+columns+") SELECT "+columns+" FROM "+name+" LIMIT 0"))
	return err
}

// checkKeys fails if a unique key lacks the day or a split, since it would refuse rows.
func (t table) checkKeys(ctx context.Context, tx transaction) error {
	keys, err := tx.uniqueKeys(ctx, t.name)
	if err != nil {
		return err
	}
	for _, key := range keys {
		if !containsAll(sqlNames(t.columns()), key) {
			continue // it has a column of the user's own, which may be a serial number
		}
		if !containsAll(key, sqlNames(t.key())) {
			return refusef("a unique constraint must have the day and every split, but one has only (%s)\n%s", strings.Join(key, ", "), ifRedeclared)
		}
	}
	return nil
}

func containsAll(names, wanted []string) bool {
	return !slices.ContainsFunc(wanted, func(name string) bool { return !slices.Contains(names, name) })
}
