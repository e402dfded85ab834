package store

import (
	"context"
	"fmt"
	"strings"
)

// checkFit finds a missing column or right, and whatever would keep a day from being replaced
// safely. It changes no row. What only a new row can show, such as a wrong NOT NULL, is left
// for Replace to find.
func (t *Table) checkFit(ctx context.Context) error {
	d := t.DB.dialect
	if err := d.checkBeforeLock(ctx, t.DB, t.Name); err != nil {
		return err
	}
	var columns []string
	tx, err := t.DB.beginWriting(ctx, t.Name, d.columnsOf(t.Name, &columns))
	if err != nil {
		return err
	}
	defer tx.end() // nothing is ever committed

	if missing := without(t.columns(), columns); len(missing) > 0 {
		return ofKind{fmt.Errorf("it has no column %s", strings.Join(missing, " or ")), ErrOtherShape}
	}
	if err := t.checkRights(ctx, tx); err != nil {
		return err
	}
	if err := t.checkKeys(ctx, tx); err != nil {
		return err
	}
	return d.checkUnderLock(ctx, tx, t.Name)
}

// checkRights deletes nothing and inserts nothing, which takes the same rights as a load does.
func (t *Table) checkRights(ctx context.Context, tx transaction) error {
	name, columns := quoted(t.Name), quoted(t.columns()...)
	return tx.run(ctx,
		newStatement("DELETE FROM "+name+" WHERE 1 = 0"),
		newStatement("INSERT INTO "+name+" ("+columns+") SELECT "+columns+" FROM "+name+" LIMIT 0"))
}

// checkKeys fails if a unique key lacks the day or a split, since it would refuse rows.
func (t *Table) checkKeys(ctx context.Context, tx transaction) error {
	var keys []string
	if err := tx.run(ctx, t.DB.dialect.uniqueKeysOf(t.Name, &keys)); err != nil {
		return err
	}
	for _, key := range keys {
		parts := strings.Split(key, ", ")
		hasOwnColumn := len(without(parts, t.columns())) > 0 // which may be a serial number
		if !hasOwnColumn && len(without(t.key(), parts)) > 0 {
			return ofKind{fmt.Errorf("a unique constraint must have the day and every split, but one has only (%s)", key), ErrOtherShape}
		}
	}
	return nil
}
