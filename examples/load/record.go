package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// A load deletes all rows of its days, so it must know that they are its own. The table
// dt_loads keeps a record of that for each table in its schema.

const ledgerName = "dt_loads"

// A record says whose figures a table holds. The zero record stands for none.
type record struct {
	account      string
	declaration  string // as [table.declaration] gives it
	otherColumns string // of the table, besides the declared ones; sorted and quoted
}

// differences says how the present record differs from r.
func (r record) differences(present record) (all []string) {
	if r == (record{}) {
		// Earlier releases kept no record, and made tables with only the declared columns.
		if present.otherColumns == "" {
			return nil
		}
		return []string{"it has no record in " + ledgerName + ", and has the undeclared columns " + present.otherColumns}
	}
	if r.account != present.account {
		all = append(all, "it was loaded for another account, with another client ID")
	}
	if lost := linesOnlyIn(r.declaration, present.declaration); lost != "" {
		all = append(all, "the declaration no longer has "+lost)
	}
	if gained := linesOnlyIn(present.declaration, r.declaration); gained != "" {
		all = append(all, "the declaration now has "+gained)
	}
	if r.otherColumns != present.otherColumns {
		all = append(all, fmt.Sprintf("its undeclared columns were (%s), and are now (%s)", r.otherColumns, present.otherColumns))
	}
	return all
}

// linesOnlyIn lists the lines of text that other lacks.
func linesOnlyIn(text, other string) string {
	others := strings.Split(other, "\n")
	lines := slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return slices.Contains(others, line) })
	return named(lines)
}

// A ledger is the dt_loads that lies beside a table.
type ledger struct {
	name   string // as SQL, with its schema
	role   string // as SQL; empty on SQLite
	exists bool
}

func (l ledger) creation() string {
	return "CREATE TABLE IF NOT EXISTS " + l.name +
		" (table_name TEXT NOT NULL PRIMARY KEY, account TEXT NOT NULL, declaration TEXT NOT NULL, other_columns TEXT NOT NULL)"
}

// explain adds the cure to a lasting failure to create or use the ledger.
func (l ledger) explain(err error) error {
	if !isLasting(err) {
		return err
	}
	if l.role == "" {
		return fmt.Errorf("%w\nthe load needs this table:\n%s;", err, l.creation())
	}
	return fmt.Errorf("%w\nhave the schema's owner run:\n%s;\nGRANT SELECT, INSERT, DELETE ON %s TO %s;", err, l.creation(), l.name, l.role)
}

// beginWithRecords is beginWriting, and also returns the table's stored record, and the one
// that it would get now. The table's lock guards its record too.
func (f feed) beginWithRecords(ctx context.Context, db database, l ledger) (tx transaction, stored, present record, err error) {
	alwaysOneRow := "SELECT account, declaration, other_columns FROM (SELECT 1) AS one LEFT JOIN " + l.name + " ON table_name = $1"
	tx, cells, err := db.beginWriting(ctx, f.name, newStatement(alwaysOneRow, f.name), db.columnsOf(f.name))
	if err != nil {
		return tx, stored, present, err
	}
	stored, columns := record{cells[0], cells[1], cells[2]}, cells[3:]

	var others []string
	for _, name := range slices.Sorted(slices.Values(columns)) {
		if !slices.Contains(sqlNames(f.columns()), name) {
			others = append(others, fmt.Sprintf("%+q", name))
		}
	}
	return tx, stored, record{f.account, f.declaration(), strings.Join(others, ", ")}, nil
}

// checkOwner fails if the table has rows that may be another feed's.
func (f feed) checkOwner(ctx context.Context, tx transaction, stored, present record) error {
	differences := stored.differences(present)
	if len(differences) == 0 {
		return nil
	}
	anyRow, err := tx.run(ctx, newStatement("SELECT 1 FROM "+quoted(f.name)+" LIMIT 1"))
	if err != nil || len(anyRow) == 0 {
		return err
	}
	return refusef("the table %s may hold figures that are not this load's: %s\neither give the table a new name in the declaration, or run once with -claim, "+
		"after which each load deletes all rows of its days, whoever wrote them", f.name, strings.Join(differences, "; "))
}

// store makes r the record of a table. It does not UPDATE, which would take another right.
func (l ledger) store(ctx context.Context, tx transaction, tableName string, r record) error {
	_, err := tx.run(ctx,
		newStatement("DELETE FROM "+l.name+" WHERE table_name = $1", tableName),
		newStatement("INSERT INTO "+l.name+" (table_name, account, declaration, other_columns) VALUES ($1, $2, $3, $4)",
			tableName, r.account, r.declaration, r.otherColumns))
	return err
}
