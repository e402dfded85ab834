package main

import "context"

// checkReach refuses a PostgreSQL table whose DELETE can take more than a day's rows. Through
// postgres_fdw, it can take rows of other days from a remote table that has partitions. Through
// a foreign key, it can take or change another table's rows. SQLite is not told to enforce those.
func (t table) checkReach(ctx context.Context, db database) error {
	if !db.isPostgres {
		return nil
	}
	found, err := newStatement(postgresReach, t.name).texts(ctx, db)
	if err != nil || len(found) == 0 {
		return err
	}
	reached, key, referrer := found[0], found[1], found[2]
	if key == "" {
		return refusef("a load would write to the foreign table %s, where it can delete rows of other days; "+
			"point DATABASE_URL at the server that holds the rows", reached)
	}
	return refusef("the foreign key %s of %s refers to %s, whose rows a load deletes; "+
		"drop that key, or give the load a table of its own", key, referrer, reached)
}

// postgresReach gives a foreign table that is reached from a table, or one that a foreign
// key refers to, with that key and its table. A table reaches its partitions and heirs
// (pg_inherits), and whatever its rules name (pg_rewrite), of which a view's query is one.
const postgresReach = `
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
	LIMIT 1`
