package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// postgres is the dialect of PostgreSQL. What it knows of a table is in postgres_catalog.go.
type postgres struct{}

func openPostgres(url string) (DB, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil || isAmbiguous(url) {
		return DB{}, errors.New("want postgres://user:password@host:port/database, with valid options if any; " +
			"in a name or password, write @ as %40, / as %2F, ? as %3F and % as %25")
	}
	// Prepare no statement by name, since a pooler such as PgBouncer shares sessions.
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
	// Rows are in UTF-8. Unless it is told so, a server takes them for its own encoding.
	config.RuntimeParams["client_encoding"] = "UTF8"
	return DB{stdlib.OpenDB(*config), postgres{}}, nil
}

// isAmbiguous reports whether a URL has an @ that may not be the end of its password.
// Part of the password could then be taken for a name, which a later error would print.
func isAmbiguous(url string) bool {
	_, rest, _ := strings.Cut(url, "://")
	before, after, found := strings.Cut(rest, "@")
	return found && (strings.ContainsAny(before, "/?") || strings.Contains(after, "@"))
}

func (postgres) placeholder(n int) string  { return "$" + strconv.Itoa(n) }
func (postgres) figureType() string        { return "NUMERIC" }
func (postgres) writerBlocksOpening() bool { return false }

// keepsSession keeps one that answers and may write, since the password for another may have
// expired. A firewall can drop one without a word, and a failover can leave one read-only for good.
func (postgres) keepsSession(ctx context.Context, pool *sql.DB) bool {
	if pool.Stats().Idle == 0 {
		return false // and asking would be a login of its own
	}
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	var readOnly string
	err := pool.QueryRowContext(ctx, "SHOW transaction_read_only").Scan(&readOnly)
	return err == nil && readOnly == "off"
}

func (postgres) lock(table string) []statement {
	return []statement{newStatement("LOCK TABLE " + quoted(table) + " IN SHARE ROW EXCLUSIVE MODE")} // readers go on
}

func (postgres) runDeferred() []statement {
	return []statement{newStatement("SET CONSTRAINTS ALL IMMEDIATE")}
}

// runAll takes one round trip. It goes past database/sql, which has no batches.
func (postgres) runAll(ctx context.Context, conn *sql.Conn, _ *sql.Tx, statements []statement) error {
	var batch pgx.Batch
	for _, s := range statements {
		batch.Queue(s.text, s.args...).Query(func(rows pgx.Rows) error { return s.read(rows) })
	}
	return conn.Raw(func(session any) error {
		return session.(*stdlib.Conn).Conn().SendBatch(ctx, &batch).Close()
	})
}

func (postgres) causeOf(err error) cause {
	e, ok := errors.AsType[*pgconn.PgError](err)
	hasState := func(states ...string) bool { // two characters stand for a whole class
		return slices.ContainsFunc(states, func(state string) bool { return strings.HasPrefix(e.Code, state) })
	}
	switch {
	case !ok:
		return notTheDatabase
	case hasState(
		"25P04", // of a transaction
		"55P03", // of a lock
		"57014", // of a statement
	):
		return timedOut
	case hasState(
		"08",    // the connection, or a pooler
		"25006", // read-only, as during a failover
		"25P03", // a transaction that was idle for too long
		"40",    // a deadlock, or another conflict
		"53",    // out of connections, memory or disk
		"55006", // an object in use
		"57",    // a restart
	):
		return passing
	case e.Routine == "exec_stmt_raise": // a trigger's RAISE, which can give any state, and so can also ask for a retry
		return inARow
	case hasState(
		"22", // a value that its column cannot hold
		"23", // a constraint
		"44", // a view's CHECK OPTION
		"54", // a row too big for an index
		"P0", // a trigger's ASSERT, or its like
	):
		return inARow
	case hasState("42501"):
		return noRight
	}
	return lasting
}
