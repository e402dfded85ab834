package main

import (
	"context"
	"fmt"
	"time"
)

// prepare creates the table if there is none, and checks that it is the feed's and can be
// loaded safely. Call it before ordering, so that a fault there spends no report. It
// then lets look read the table.
func (f feed) prepare(ctx context.Context, db database, look func(context.Context, transaction) error) error {
	err := f.withDatabase(ctx, db, func(ctx context.Context) error {
		if err := f.create(ctx, db); err != nil {
			return fmt.Errorf("creating the table %s: %w", f.name, explainWait(err))
		}
		// Nothing is committed. A record is kept only beside rows that were loaded, so
		// that a run with the wrong keys cannot take a table from its owner.
		return f.withRecord(ctx, db, func(tx transaction, found records) error {
			if err := f.checkOwner(ctx, tx, found); err != nil {
				return err
			}
			return look(ctx, tx)
		})
	})
	if err != nil {
		return fmt.Errorf("nothing was ordered: %w", err)
	}
	return nil
}

// claim records that the table's rows are the feed's, whoever wrote them. It changes no row.
func (f feed) claim(ctx context.Context, db database) error {
	err := f.withDatabase(ctx, db, func(ctx context.Context) error {
		exists, err := db.hasTable(ctx, f.name)
		if err != nil {
			return err
		}
		if !exists {
			return refusef("there is no table %s; a load makes one, and needs no claim for that", f.name)
		}
		return f.withRecord(ctx, db, func(tx transaction, _ records) error { return tx.Commit() })
	})
	if err != nil {
		return fmt.Errorf("nothing was claimed: %w", err)
	}
	return nil
}

// withDatabase checks the declaration, connects, and runs step. It waits out a passing fault.
func (t table) withDatabase(ctx context.Context, db database, step func(context.Context) error) error {
	if err := t.check(); err != nil {
		return fmt.Errorf("in the declaration: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	isFinal := func(err error) bool { return isLasting(err) || isRefusal(err) }
	return retry(ctx, isFinal, func() error {
		if err := db.connect(ctx); err != nil {
			return fmt.Errorf("opening the database at DATABASE_URL: %w", err)
		}
		return step(ctx)
	})
}

// withRecord checks that the table can be loaded, whoever owns it. It then stores the present
// record, which also tries the role's rights to that, and leaves it to step to commit or not.
func (f feed) withRecord(ctx context.Context, db database, step func(transaction, records) error) error {
	if err := f.checkFit(ctx, db); err != nil {
		return fmt.Errorf("trying to write to the table %s: %w", f.name, err)
	}
	l, err := f.createLedger(ctx, db)
	if err != nil {
		return fmt.Errorf("creating the table %s: %w", ledgerName, err)
	}
	tx, found, err := f.beginWithRecords(ctx, db, l)
	if err == nil {
		defer tx.end()
		err = l.store(ctx, tx, f.name, found.present)
	}
	if err != nil {
		return fmt.Errorf("trying to write to the table %s: %w", ledgerName, l.explain(err))
	}
	return step(tx, found)
}
