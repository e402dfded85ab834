package store

import (
	"context"
	"strings"
)

// This file asks SQLite what it knows of a table. It ignores the case of names, and ours are in lower case.

func (sqlite) columnsOf(table string, names *[]string) statement {
	return newStatement("SELECT lower(name) FROM pragma_table_xinfo($1)", table).listInto(names)
}

// uniqueKeysOf reads index_list, which has the table's indexes, and index_info, which has the
// parts of one. A part that is an expression has no name.
func (sqlite) uniqueKeysOf(table string, keys *[]string) statement {
	return newStatement(`
		SELECT group_concat(coalesce(lower(part.name), '?'), ', ')
		FROM pragma_index_list($1) AS list, pragma_index_info(list.name) AS part
		WHERE list."unique" AND NOT list.partial
		GROUP BY list.name`, table).listInto(keys)
}

func (s sqlite) ledgerBeside(ctx context.Context, q querier, _ string) (ledger, error) {
	var columns []string
	err := s.columnsOf(LedgerName, &columns).run(ctx, q)
	return ledger{exists: len(columns) > 0}, err
}

func (s sqlite) days(ctx context.Context, q querier, table, _, _ string) ([]string, error) {
	days, err := s.dayLiterals(ctx, q, table)
	for i, literal := range days {
		days[i] = strings.Trim(literal, "'")
	}
	return days, err
}

// dayLiterals returns each value of the day's column as SQL spells it.
func (sqlite) dayLiterals(ctx context.Context, q querier, table string) (literals []string, err error) {
	var isIndexed bool // with all of the table's rows, in the day's plain order
	err = newStatement(`
		SELECT count(*) > 0 FROM pragma_index_list($1) AS list, pragma_index_xinfo(list.name) AS part
		WHERE NOT list.partial AND part.seqno = 0 AND lower(part.name) = $2 AND upper(part.coll) = 'BINARY'`,
		table, DayColumn).into(&isIndexed).run(ctx, q)
	if err != nil {
		return nil, err
	}

	query := "SELECT quote(value) FROM " + distinctDays(table)
	if isIndexed {
		// DISTINCT reads every row, which would take most of a daily run's time. This hops along
		// the index, from each value to the next.
		least := func(condition string) string {
			return "(SELECT " + sqlDay + " FROM " + quoted(table) + " WHERE " + sqlDay + condition + " ORDER BY " + sqlDay + " COLLATE BINARY LIMIT 1)"
		}
		query = `WITH RECURSIVE "each day"(value) AS (SELECT ` + least(" IS NOT NULL") +
			` UNION ALL SELECT ` + least(` COLLATE BINARY > "each day".value`) + ` FROM "each day" WHERE value IS NOT NULL)` +
			` SELECT quote(value) FROM "each day" WHERE value IS NOT NULL`
	}
	err = newStatement(query).listInto(&literals).run(ctx, q)
	return literals, err
}

// SQLite has no schemas or foreign tables, and is not told to enforce foreign keys.
func (sqlite) checkNotHidden(context.Context, querier, string) error  { return nil }
func (sqlite) checkBeforeLock(context.Context, querier, string) error { return nil }

// checkUnderLock refuses ON CONFLICT REPLACE, and a day that is no date.
func (s sqlite) checkUnderLock(ctx context.Context, q querier, table string) error {
	if err := checkNoReplace(ctx, q, table); err != nil {
		return err
	}
	dayType, err := dayTypeOf(ctx, q, table)
	if err != nil {
		return err
	}
	if strings.Contains(dayType, "time") {
		return refuseDayType(dayType)
	}
	literals, err := s.dayLiterals(ctx, q, table) // since a column takes any value, whatever its type
	if err != nil {
		return err
	}
	return checkDates(literals)
}
