package store

import (
	"context"
	"fmt"
)

// Prepare creates the table if there is none, and checks that its days can be replaced safely
// and that its rows are this account's and declaration's. It changes no row.
//
// It keeps no record either. One is kept only beside rows that were written, so that a run
// with the wrong keys cannot take a table from its owner.
func (t *Table) Prepare(ctx context.Context) (err error) {
	defer func() { err = t.DB.markLasting(err) }()
	if err := t.DB.connect(ctx); err != nil {
		return err
	}
	if err := t.create(ctx); err != nil {
		return fmt.Errorf("creating the table %s: %w", t.Name, t.DB.explainWait(err))
	}
	return t.withRecord(ctx, func(tx transaction, found records) error { return t.checkOwner(ctx, tx, found) })
}

// Claim records that the table's rows are this account's and declaration's, whoever wrote
// them. It makes the other checks of Prepare, and changes no row.
func (t *Table) Claim(ctx context.Context) (err error) {
	defer func() { err = t.DB.markLasting(err) }()
	if err := t.DB.connect(ctx); err != nil {
		return err
	}
	exists, err := t.exists(ctx)
	if err != nil {
		return err
	}
	if !exists {
		return refusef("there is no table %s; a load makes one, and needs no claim for that", t.Name)
	}
	return t.withRecord(ctx, func(tx transaction, _ records) error { return tx.Commit() })
}

// withRecord checks that the table can be loaded, whoever owns it. It then stores the present
// record, which also tries the role's rights to that, and leaves it to step to commit or not.
func (t *Table) withRecord(ctx context.Context, step func(transaction, records) error) error {
	if err := t.checkFit(ctx); err != nil {
		return fmt.Errorf("trying to write to the table %s: %w", t.Name, err)
	}
	if err := t.createLedger(ctx); err != nil {
		return fmt.Errorf("creating the table %s: %w", LedgerName, err)
	}
	tx, found, err := t.beginWithRecords(ctx)
	if err == nil {
		defer tx.end()
		err = t.storeRecord(ctx, tx, found.present)
	}
	if err != nil {
		return fmt.Errorf("trying to write to the table %s: %w", LedgerName, t.explainLedgerRight(err))
	}
	return step(tx, found)
}

// exists reports whether statements will find the table by its name.
func (t *Table) exists(ctx context.Context) (bool, error) {
	var columns []string
	err := t.DB.dialect.columnsOf(t.Name, &columns).run(ctx, t.DB)
	return len(columns) > 0, err
}

// create makes the table unless it exists. It looks first, because IF NOT EXISTS may see only
// the first schema of a search path, and want the right to create there.
func (t *Table) create(ctx context.Context) error {
	if exists, err := t.exists(ctx); exists || err != nil {
		return err
	}
	if err := t.DB.dialect.checkNotHidden(ctx, t.DB, t.Name); err != nil {
		return err
	}

	columns := sqlDay + " DATE NOT NULL, "
	for _, name := range t.Splits {
		columns += quoted(name) + " TEXT NOT NULL, "
	}
	for _, name := range t.Metrics {
		columns += quoted(name) + " " + t.DB.dialect.figureType() + ", "
	}
	_, err := t.DB.ExecContext(ctx, "CREATE TABLE IF NOT EXISTS "+quoted(t.Name)+" ("+columns+"PRIMARY KEY ("+quoted(t.key()...)+"))")
	if err == nil {
		return nil
	}
	if exists, _ := t.exists(ctx); exists {
		return nil // another run made it at the same moment
	}
	return err
}
