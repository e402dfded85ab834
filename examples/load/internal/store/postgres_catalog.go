package store

import (
	"context"
	"slices"
)

// This file asks PostgreSQL what it knows of a table.

func (postgres) columnsOf(table string, names *[]string) statement {
	return newStatement("SELECT attname FROM pg_attribute WHERE attrelid = to_regclass(quote_ident($1)) AND attnum > 0 AND NOT attisdropped", table).listInto(names)
}

// uniqueKeysOf reads indkey, which has an index's column numbers, with 0 for an expression. Only
// the first indnkeyatts are the key, and the rest come from INCLUDE. An index is left out if it
// has a WHERE (indpred), or its build has not succeeded (indisvalid).
func (postgres) uniqueKeysOf(table string, keys *[]string) statement {
	return newStatement(`
		SELECT string_agg(coalesce(attname, '?'), ', ' ORDER BY part)
		FROM pg_index CROSS JOIN generate_series(0, indnkeyatts - 1) AS part
		LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[part]
		WHERE indrelid = to_regclass(quote_ident($1)) AND indisunique AND indisvalid AND indpred IS NULL
		GROUP BY indexrelid`, table).listInto(keys)
}

// ledgerBeside does not ask the search path, which may find another schema's first.
func (postgres) ledgerBeside(ctx context.Context, q querier, table string) (l ledger, err error) {
	err = newStatement(`
		SELECT ledger.oid IS NOT NULL, concat(own.relnamespace::regnamespace, '.'), quote_ident(current_user), concat(ledger.relowner::regrole)
		FROM pg_class AS own LEFT JOIN pg_class AS ledger ON ledger.relnamespace = own.relnamespace AND ledger.relname = $2
		WHERE own.oid = quote_ident($1)::regclass`, table, LedgerName).into(&l.exists, &l.schema, &l.role, &l.owner).run(ctx, q)
	return l, err
}

// days uses to_char, since a cast to text would follow the session's DateStyle.
func (postgres) days(ctx context.Context, q querier, table, start, end string) (days []string, err error) {
	from := " FROM " + quoted(table) + " WHERE " + sqlDay
	err = newStatement(`
		SELECT to_char(value::date, 'YYYY-MM-DD')
		FROM (SELECT DISTINCT `+sqlDay+` AS value`+from+` BETWEEN $1 AND $2 UNION ALL SELECT max(`+sqlDay+`)`+from+` < $1) AS days
		WHERE isfinite(value::date)`, start, end).listInto(&days).run(ctx, q)
	return days, err
}

// checkNotHidden looks in the schemas of the search path that the role may not use. PostgreSQL
// passes over those, as if the table were not there.
func (postgres) checkNotHidden(ctx context.Context, q querier, table string) error {
	var schemas []string
	err := newStatement(`
		SELECT trim(entry)
		FROM unnest(string_to_array(current_setting('search_path'), ',')) AS entry
		JOIN pg_class ON relnamespace = to_regnamespace(entry)
		WHERE relname = $1 AND NOT has_schema_privilege(relnamespace, 'USAGE')`, table).listInto(&schemas).run(ctx, q)
	if err != nil || len(schemas) == 0 {
		return err
	}
	return refusef("there is one already in the schema %s, on which the role has no USAGE", schemas[0])
}

// checkBeforeLock refuses a table whose DELETE can take more than a day's rows. Through
// postgres_fdw, it can take rows of other days from a remote table that has partitions, and such a
// table cannot be locked. Through a foreign key, it can take or change another table's rows.
//
// A table reaches its partitions and heirs (pg_inherits), and whatever its rules name
// (pg_rewrite), of which a view's query is one.
func (postgres) checkBeforeLock(ctx context.Context, q querier, table string) error {
	var reached, key, referrer string
	err := newStatement(`
		WITH RECURSIVE reached(id) AS (
			SELECT to_regclass(quote_ident($1))::oid
			UNION
			SELECT next.id FROM reached, LATERAL (
				SELECT inhrelid FROM pg_inherits WHERE inhparent = reached.id
				UNION
				SELECT refobjid FROM pg_rewrite
				JOIN pg_depend ON classid = 'pg_rewrite'::regclass AND objid = pg_rewrite.oid
				WHERE ev_class = reached.id AND refclassid = 'pg_class'::regclass
			) AS next(id)
		)
		SELECT id::regclass::text, '', '' FROM reached JOIN pg_foreign_table ON ftrelid = id
		UNION ALL
		SELECT id::regclass::text, conname::text, conrelid::regclass::text
		FROM reached JOIN pg_constraint ON confrelid = id AND contype = 'f'
		LIMIT 1`, table).into(&reached, &key, &referrer).run(ctx, q)
	switch {
	case err != nil || reached == "":
		return err
	case key == "":
		return refusef("a load would write to the foreign table %s, where it can delete rows of other days; "+
			"point DATABASE_URL at the server that holds the rows", reached)
	}
	return refusef("the foreign key %s of %s refers to %s, whose rows a load deletes; "+
		"drop that key, or give the load a table of its own", key, referrer, reached)
}

// checkUnderLock refuses a day that is no date.
func (postgres) checkUnderLock(ctx context.Context, q querier, table string) error {
	dayType, err := dayTypeOf(ctx, q, table)
	if err != nil || dayType == "date" {
		return err
	}
	if !slices.Contains([]string{"text", "varchar", "bpchar"}, dayType) {
		return refuseDayType(dayType)
	}
	var literals []string
	if err := newStatement("SELECT quote_literal(value::text) FROM "+distinctDays(table)).listInto(&literals).run(ctx, q); err != nil {
		return err
	}
	return checkDates(literals)
}
