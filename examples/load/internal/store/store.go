// Package store keeps a table of days in SQLite or PostgreSQL. It knows SQL, and nothing of
// where the rows come from.
//
// [Open] a database, and describe a [Table] in it. [Table.Prepare] makes and checks the table,
// [Table.Days] lists its days, and [Table.Replace] writes one. Since that deletes all of the
// day's rows, the ledger in ledger.go records whose they are, and [Table.Claim] changes that record.
//
// An error matches [ErrBadRow] if the fault lies in one day's rows, and [ErrNeedsPerson] if
// waiting will not cure it. Any other may pass.
//
// All that differs between the databases lies behind dialect.go, in the files that are named for each.
package store

import (
	"database/sql"
	"fmt"
	"regexp"
	"slices"
)

const (
	// DayColumn is the first column of every table. It holds dates, which are days as YYYY-MM-DD.
	DayColumn = "day"
	// LedgerName is the table that has a [Record] for each other table in its schema.
	LedgerName = "dt_loads"
)

// A DB is SQLite or PostgreSQL.
type DB struct {
	*sql.DB
	dialect dialect
}

// A Table holds figures by the day and the splits. It is for one goroutine.
type Table struct {
	DB              DB
	Name            string   // which must pass [CheckName], as must the columns'
	Splits, Metrics []string // the names of columns

	// Whose figures they are. The store only keeps and compares these.
	Account, Declaration string

	ledger ledger // once it is found
}

func (t *Table) key() []string     { return slices.Concat([]string{DayColumn}, t.Splits) }
func (t *Table) columns() []string { return slices.Concat(t.key(), t.Metrics) }

// A Row has a value for each of a table's splits, and a figure for each of its metrics. A figure
// is text, so that only the database rounds it. An empty one is stored as NULL.
type Row struct{ Splits, Figures []string }

// plainName matches a name that means the same in both databases, with quotes or without.
// PostgreSQL cuts off a longer one.
var plainName = regexp.MustCompile(`^[a-z_][a-z0-9_]{0,62}$`)

// CheckName fails unless a table or a column may have the name. Its error starts with that name.
func CheckName(name string) error {
	if !plainName.MatchString(name) {
		return fmt.Errorf("%q: want up to 63 lower-case letters, digits and _, with no digit first", name)
	}
	return nil
}

// without returns those of some names that are not among the others.
func without(names, others []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(others, name) })
}
