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

// newTable is the way on that is always safe.
const newTable = "declare a name that no table has yet, and backfill it; the load makes that table itself, so do not rename or copy one"

// mismatch says how the present record differs from r, and what to do. It is nil if the
// table's rows may be taken for the present record's.
func (r record) mismatch(present record, isFirstUpgrade bool) error {
	const claim = ", run once with -claim, after which each load deletes all rows of its days, whoever wrote them"
	if r == present {
		return nil
	}
	if r == (record{}) {
		why := "it has no record in " + ledgerName
		switch {
		case present.otherColumns != "":
			why += ", and has the undeclared columns " + present.otherColumns
		case isFirstUpgrade:
			return nil
		}
		return fmt.Errorf("%s\nto leave it alone, %s\nonly if this same account and declaration wrote all of its rows%s", why, newTable, claim)
	}

	var all, advice []string
	if r.account != present.account {
		all = append(all, "it was loaded for another account, with another client ID")
		advice = append(advice, "first check that DT_CLIENT_ID is the right account's")
	}
	if lost := linesOnlyIn(r.declaration, present.declaration); lost != "" {
		all = append(all, "the declaration no longer has "+lost)
	}
	if gained := linesOnlyIn(present.declaration, r.declaration); gained != "" {
		all = append(all, "the declaration now has "+gained)
	}
	if r.otherColumns != present.otherColumns && r.declaration == present.declaration {
		all = append(all, fmt.Sprintf("its undeclared columns were (%s), and are now (%s)", r.otherColumns, present.otherColumns))
	}
	advice = append(advice, "to leave it alone, "+newTable)
	switch {
	case r.declaration != present.declaration: // a claim would mix two kinds of figures
	case r.account != present.account:
		advice = append(advice, "only if the same account has a new client ID"+claim)
	default:
		advice = append(advice, "only if this same account and declaration wrote all of its rows"+claim)
	}
	return fmt.Errorf("%s\n%s", strings.Join(all, "; "), strings.Join(advice, "\n"))
}

// linesOnlyIn lists the lines of text that other lacks.
func linesOnlyIn(text, other string) string {
	others := strings.Split(other, "\n")
	lines := slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return slices.Contains(others, line) })
	return named(lines)
}

// A ledger is the dt_loads that lies beside a table. Its names are SQL, and all but its own
// are empty on SQLite.
type ledger struct {
	name        string // with its schema
	schema      string // with a dot after it
	role, owner string // the session's, and the ledger's if it exists
	exists      bool
}

func (l ledger) creation() string {
	return "CREATE TABLE IF NOT EXISTS " + l.name +
		" (table_name TEXT NOT NULL PRIMARY KEY, account TEXT NOT NULL, declaration TEXT NOT NULL, other_columns TEXT NOT NULL)"
}

// explain adds the cure to a missing right to create or use the ledger.
func (l ledger) explain(err error) error {
	const lacksRight = "42501"
	if !hasState(err, lacksRight) {
		return err
	}
	grant := "GRANT SELECT, INSERT, DELETE ON " + l.name + " TO " + l.role
	if l.exists {
		return fmt.Errorf("%w\nhave the role %s, which owns it, run:\n%s;", err, l.owner, grant)
	}
	return fmt.Errorf("%w\nhave the schema's owner run:\n%s;\n%s;", err, l.creation(), grant)
}

// records are what a transaction finds at its start.
type records struct {
	stored, present record // the table's, and the one that it would get now
	// No table has a record yet. Releases before dt_loads kept none, and made tables with only
	// the declared columns.
	isFirstUpgrade bool
}

// beginWithRecords is beginWriting, and also returns the records. The table's lock guards its record too.
func (f feed) beginWithRecords(ctx context.Context, db database, l ledger) (tx transaction, found records, err error) {
	alwaysOneRow := "SELECT account, declaration, other_columns, total FROM (SELECT count(*) AS total FROM " + l.name + ") AS one LEFT JOIN " + l.name + " ON table_name = $1"
	tx, cells, err := db.beginWriting(ctx, f.name, newStatement(alwaysOneRow, f.name), db.columnsOf(f.name))
	if err != nil {
		return tx, found, err
	}
	stored, total, columns := record{cells[0], cells[1], cells[2]}, cells[3], cells[4:]

	var others []string
	for _, name := range slices.Sorted(slices.Values(columns)) {
		if !slices.Contains(sqlNames(f.columns()), name) {
			others = append(others, fmt.Sprintf("%+q", name))
		}
	}
	return tx, records{stored, record{f.account, f.declaration(), strings.Join(others, ", ")}, total == "0"}, nil
}

// checkOwner fails if the table has rows that may be another feed's.
func (f feed) checkOwner(ctx context.Context, tx transaction, found records) error {
	mismatch := found.stored.mismatch(found.present, found.isFirstUpgrade)
	if mismatch == nil {
		return nil
	}
	anyRow, err := tx.run(ctx, newStatement("SELECT 1 FROM "+quoted(f.name)+" LIMIT 1"))
	if err != nil || len(anyRow) == 0 {
		return err
	}
	return refusef("the table %s may hold figures that are not this load's: %w", f.name, mismatch)
}

// store makes r the record of a table. It does not UPDATE, which would take another right.
func (l ledger) store(ctx context.Context, tx transaction, tableName string, r record) error {
	_, err := tx.run(ctx,
		newStatement("DELETE FROM "+l.name+" WHERE table_name = $1", tableName),
		newStatement("INSERT INTO "+l.name+" (table_name, account, declaration, other_columns) VALUES ($1, $2, $3, $4)",
			tableName, r.account, r.declaration, r.otherColumns))
	return err
}
