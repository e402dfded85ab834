package store

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// Replace deletes all rows of a day, so it must know that they are the caller's own. The ledger
// keeps a record of that for each table in its schema.

// A Record says whose figures a table holds. The zero Record stands for none.
type Record struct {
	Account, Declaration string
	OtherColumns         string // of the table, besides the declared ones; sorted and quoted
}

// An OwnerError means that a table has rows, and that its record is not the one that it would
// get now. It matches [ErrNeedsPerson].
type OwnerError struct {
	Table           string
	Stored, Present Record
}

func (e *OwnerError) Error() string {
	return "the table " + e.Table + " may hold figures that are not this load's"
}

func (e *OwnerError) Unwrap() error { return ErrNeedsPerson }

// records are what a transaction finds at its start.
type records struct {
	stored, present Record // the table's, and the one that it would get now
	inLedger        int    // for all tables
}

// beginWithRecords is beginWriting, and also returns the records. The table's lock guards its record too.
func (t *Table) beginWithRecords(ctx context.Context) (tx transaction, found records, err error) {
	var columns []string
	tx, err = t.DB.beginWriting(ctx, t.Name,
		newStatement("SELECT account, declaration, other_columns FROM "+t.ledger.name()+" WHERE table_name = $1", t.Name).
			into(&found.stored.Account, &found.stored.Declaration, &found.stored.OtherColumns),
		newStatement("SELECT count(*) FROM "+t.ledger.name()).into(&found.inLedger),
		t.DB.dialect.columnsOf(t.Name, &columns))

	slices.Sort(columns)
	var others []string
	for _, name := range without(columns, t.columns()) {
		others = append(others, fmt.Sprintf("%+q", name))
	}
	found.present = Record{t.Account, t.Declaration, strings.Join(others, ", ")}
	return tx, found, err
}

// checkOwner fails if the table has rows that may be another account's or declaration's.
func (t *Table) checkOwner(ctx context.Context, tx transaction, found records) error {
	// The tables that were made before there was a ledger have only the declared columns.
	isFirstUpgrade := found.inLedger == 0 && found.present.OtherColumns == ""
	if found.stored == found.present || isFirstUpgrade {
		return nil
	}
	var hasRows bool
	err := tx.run(ctx, newStatement("SELECT EXISTS (SELECT 1 FROM "+quoted(t.Name)+")").into(&hasRows))
	if err != nil || !hasRows {
		return err
	}
	return &OwnerError{t.Name, found.stored, found.present}
}

// storeRecord does not UPDATE, which would take another right.
func (t *Table) storeRecord(ctx context.Context, tx transaction, r Record) error {
	return tx.run(ctx,
		newStatement("DELETE FROM "+t.ledger.name()+" WHERE table_name = $1", t.Name),
		newStatement("INSERT INTO "+t.ledger.name()+" (table_name, account, declaration, other_columns) VALUES ($1, $2, $3, $4)",
			t.Name, r.Account, r.Declaration, r.OtherColumns))
}

func (t *Table) findLedger(ctx context.Context) (err error) {
	t.ledger, err = t.DB.dialect.ledgerBeside(ctx, t.DB, t.Name)
	return err
}

// createLedger makes the ledger unless it exists, and finds it.
func (t *Table) createLedger(ctx context.Context) error {
	if err := t.findLedger(ctx); t.ledger.exists || err != nil {
		return err
	}
	_, err := t.DB.ExecContext(ctx, t.ledger.creation())
	err = t.explainLedgerRight(t.DB.explainWait(err))
	lookErr := t.findLedger(ctx)
	if err == nil || t.ledger.exists { // which another run may have made at the same moment
		return lookErr
	}
	return err
}

// explainLedgerRight adds the cure to a missing right to create or use the ledger.
func (t *Table) explainLedgerRight(err error) error {
	if t.DB.dialect.causeOf(err) != noRight {
		return err
	}
	l := t.ledger
	grant := "GRANT SELECT, INSERT, DELETE ON " + l.name() + " TO " + l.role
	if l.exists {
		return fmt.Errorf("%w\nhave the role %s, which owns it, run:\n%s;", err, l.owner, grant)
	}
	return fmt.Errorf("%w\nhave the schema's owner run:\n%s;\n%s;", err, l.creation(), grant)
}

func (l ledger) name() string { return l.schema + LedgerName }

func (l ledger) creation() string {
	return "CREATE TABLE IF NOT EXISTS " + l.name() +
		" (table_name TEXT NOT NULL PRIMARY KEY, account TEXT NOT NULL, declaration TEXT NOT NULL, other_columns TEXT NOT NULL)"
}
