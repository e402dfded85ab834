package main

import (
	"context"
	"fmt"
	"strings"
)

// This file asks each database what it knows of a table. That takes no right on the table.

// hasTable reports whether statements will find a table by its name.
func (db database) hasTable(ctx context.Context, name string) (bool, error) {
	if !db.isPostgres {
		columns, err := db.texts(ctx, "SELECT name FROM pragma_table_info(?)", name)
		return len(columns) > 0, err
	}
	found, err := db.texts(ctx, "SELECT relname FROM pg_class WHERE oid = to_regclass(quote_ident($1))", name)
	return len(found) > 0, err
}

// checkNotHidden fails if the search path has the table in a schema that the role may not
// use. PostgreSQL passes over such a schema, as if the table were not there.
func (db database) checkNotHidden(ctx context.Context, name string) error {
	if !db.isPostgres {
		return nil
	}
	schemas, err := db.texts(ctx, `
		SELECT trim(entry)
		FROM unnest(string_to_array(current_setting('search_path'), ',')) AS entry
		JOIN pg_class ON relnamespace = to_regnamespace(entry)
		WHERE relname = $1 AND NOT has_schema_privilege(relnamespace, 'USAGE')`, name)
	if err != nil || len(schemas) == 0 {
		return err
	}
	return fmt.Errorf("%w %s, on which the role has no USAGE", errHidden, schemas[0])
}

// uniqueKeys returns the columns of each key that holds for all of a table's rows. An
// expression is given as "?".
func (db database) uniqueKeys(ctx context.Context, name string) (keys [][]string, err error) {
	query := sqliteKeys
	if db.isPostgres {
		query = postgresKeys
	}
	rows, err := db.texts(ctx, query, name)
	for _, row := range rows {
		keys = append(keys, strings.Split(row, ", "))
	}
	return keys, err
}

// These give one row for each key, as in "day, country".
const (
	// index_list has the table's indexes, and index_info the parts of one. A part that is an
	// expression has no name. SQLite ignores the case of names, and ours are in lower case.
	sqliteKeys = `
		SELECT group_concat(coalesce(lower(part.name), '?'), ', ')
		FROM pragma_index_list(?) AS list, pragma_index_info(list.name) AS part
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

// texts runs a query that takes a table's name and gives one column.
func (db database) texts(ctx context.Context, query, name string) (texts []string, err error) {
	rows, err := db.QueryContext(ctx, query, name)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var text string
		if err := rows.Scan(&text); err != nil {
			return nil, err
		}
		texts = append(texts, text)
	}
	return texts, rows.Err()
}
