package main

import (
	"context"
	"strings"
)

// This file asks each database what it knows of a table. That takes no right on the table.

// hasTable reports whether statements will find a table by its name.
func (db database) hasTable(ctx context.Context, name string) (bool, error) {
	columns, err := db.columnsOf(name).texts(ctx, db)
	return len(columns) > 0, err
}

// columnsOf returns a statement that gives the names of a table's columns.
func (db database) columnsOf(name string) statement {
	if db.isPostgres {
		return newStatement("SELECT attname FROM pg_attribute WHERE attrelid = to_regclass(quote_ident($1)) AND attnum > 0 AND NOT attisdropped", name)
	}
	// SQLite ignores the case of names, and ours are in lower case.
	return newStatement("SELECT lower(name) FROM pragma_table_xinfo($1)", name)
}

// ledgerBeside returns the ledger in a table's schema, which the search path may not find first.
func (db database) ledgerBeside(ctx context.Context, name string) (ledger, error) {
	if !db.isPostgres {
		exists, err := db.hasTable(ctx, ledgerName)
		return ledger{name: ledgerName, exists: exists}, err
	}
	cells, err := newStatement(`
		SELECT concat(own.relnamespace::regnamespace, '.'), quote_ident(current_user), ledger.relowner::regrole::text
		FROM pg_class AS own LEFT JOIN pg_class AS ledger ON ledger.relnamespace = own.relnamespace AND ledger.relname = $2
		WHERE own.oid = quote_ident($1)::regclass`, name, ledgerName).texts(ctx, db)
	if err != nil {
		return ledger{}, err
	}
	return ledger{name: cells[0] + ledgerName, schema: cells[0], role: cells[1], owner: cells[2], exists: cells[2] != ""}, nil
}

// checkNotHidden fails if the search path has the table in a schema that the role may not
// use. PostgreSQL passes over such a schema, as if the table were not there.
func (db database) checkNotHidden(ctx context.Context, name string) error {
	if !db.isPostgres {
		return nil
	}
	schemas, err := newStatement(`
		SELECT trim(entry)
		FROM unnest(string_to_array(current_setting('search_path'), ',')) AS entry
		JOIN pg_class ON relnamespace = to_regnamespace(entry)
		WHERE relname = $1 AND NOT has_schema_privilege(relnamespace, 'USAGE')`, name).texts(ctx, db)
	if err != nil || len(schemas) == 0 {
		return err
	}
	return refusef("there is one already in the schema %s, on which the role has no USAGE", schemas[0])
}

// uniqueKeys returns the columns of each key that holds for all of a table's rows. An
// expression is given as "?".
func (tx transaction) uniqueKeys(ctx context.Context, name string) (keys [][]string, err error) {
	query := sqliteKeys
	if tx.isPostgres {
		query = postgresKeys
	}
	rows, err := tx.run(ctx, newStatement(query, name))
	for _, row := range rows {
		keys = append(keys, strings.Split(row, ", "))
	}
	return keys, err
}

// These give one row for each key, as in "day, country".
const (
	// index_list has the table's indexes, and index_info the parts of one. A part that is an
	// expression has no name.
	sqliteKeys = `
		SELECT group_concat(coalesce(lower(part.name), '?'), ', ')
		FROM pragma_index_list($1) AS list, pragma_index_info(list.name) AS part
		WHERE list."unique" AND NOT list.partial
		GROUP BY list.name`

	// indkey has an index's column numbers, with 0 for an expression. Only the first
	// indnkeyatts are the key, and the rest come from INCLUDE. An index is left out if it
	// has a WHERE (indpred), or its build has not succeeded (indisvalid).
	postgresKeys = `
		SELECT string_agg(coalesce(attname, '?'), ', ' ORDER BY part)
		FROM pg_index CROSS JOIN generate_series(0, indnkeyatts - 1) AS part
		LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[part]
		WHERE indrelid = to_regclass(quote_ident($1)) AND indisunique AND indisvalid AND indpred IS NULL
		GROUP BY indexrelid`
)

// sqliteIndexOn gives each index that has all of a table's rows in the plain order of a column.
const sqliteIndexOn = `
	SELECT list.name
	FROM pragma_index_list($1) AS list, pragma_index_xinfo(list.name) AS part
	WHERE NOT list.partial AND part.seqno = 0 AND lower(part.name) = $2 AND upper(part.coll) = 'BINARY'`
