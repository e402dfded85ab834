package main

import (
	"bytes"
	"context"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These run a load while PostgreSQL is starting or failing over.

func TestFailoverWastesNoOrder(t *testing.T) {
	for _, isOrdered := range []bool{false, true} {
		url, name := dbtest.NewPostgresURL(t, "")
		synctest.Test(t, func(t *testing.T) {
			admin := dbtest.NewDatabase(t)
			failOver := func() { // a session that starts in the next 3 s stays read-only for good
				dbtest.Execute(t, admin, "ALTER DATABASE "+name+" SET default_transaction_read_only = on",
					"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '"+name+"'")
				time.AfterFunc(3500*time.Millisecond, func() { dbtest.Execute(t, admin, "ALTER DATABASE "+name+" RESET ALL") })
			}
			db, dt := dbtest.Open(t, url), whileDownloading(header+goodWeek.CSV(), failOver)
			if !isOrdered {
				dt = inMemory(testkit.Answer(200, header+goodWeek.CSV()))
				failOver()
			}

			require.NoError(t, plain.load(t.Context(), dt.client, db, week))
			assert.Equal(t, goodWeek, stored(t, plain, db))
			assert.Len(t, dt.ordered, 1)
		})
	}
}

// A dyingConn is the server's end of a session. Once the server is doomed, it takes a COMMIT
// and is lost before it can answer.
type dyingConn struct {
	net.Conn
	isDoomed, isLost *atomic.Bool
}

func (c dyingConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if c.isDoomed.Load() && bytes.Contains(p[:n], []byte("commit")) {
		c.isLost.Store(true)
	}
	return n, err
}

func (c dyingConn) Write(p []byte) (int, error) {
	if c.isLost.Load() {
		_ = c.Close()
	}
	return c.Conn.Write(p)
}

func TestDayWhoseCommitGotNoAnswerIsWholeThoughNotCounted(t *testing.T) {
	dbtest.NeedPostgres(t)
	var isDoomed, isLost atomic.Bool
	server := listen(t, func(conn net.Conn) { connect(dyingConn{conn, &isDoomed, &isLost}, dbtest.PostgresAddress(), 0) })
	url, report := urlWithGoodWeek(t), revisedWeek

	synctest.Test(t, func(t *testing.T) {
		db := dbtest.Open(t, strings.Replace(url, "://", "://"+server, 1)+"&sslmode=disable")
		err := plain.load(t.Context(), whileDownloading(report, func() { isDoomed.Store(true) }).client, db, week)
		require.ErrorContains(t, err, "replaced 0 of 7 days, with 0 rows; writing stopped at "+monday)
	})
	db := dbtest.Open(t, url)
	assert.Equal(t, goodWeek.With(content{monday: bothEnds[monday]}), stored(t, plain, db))

	require.NoError(t, loadReport(t, plain, db, report))
	assert.Equal(t, goodWeek.With(bothEnds), stored(t, plain, db))
}

// A slowCommitConn is a dyingConn that stays open, and only keeps back its answer to the COMMIT.
type slowCommitConn struct {
	dyingConn
	timeRunsOut func() // called in place of the answer
}

func (c slowCommitConn) Write(p []byte) (int, error) {
	if c.isLost.Load() {
		c.timeRunsOut()
		return len(p), nil
	}
	return c.Conn.Write(p)
}

func TestDayWhoseCommitOutlastsTheContextIsWholeThoughNotCounted(t *testing.T) {
	dbtest.NeedPostgres(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var isDoomed atomic.Bool
	isDoomed.Store(true)
	server := listen(t, func(conn net.Conn) {
		connect(slowCommitConn{dyingConn{conn, &isDoomed, new(atomic.Bool)}, cancel}, dbtest.PostgresAddress(), 0)
	})
	url, dt := urlWithGoodWeek(t), inMemory(testkit.Answer(200, header+bothEnds.CSV()))

	err := laterCallFor(ctx, dt, dbtest.Open(t, strings.Replace(url, "://", "://"+server, 1)+"&sslmode=disable"), plain.planOf(week))
	require.ErrorIs(t, err, context.Canceled)
	require.ErrorContains(t, err, "replaced 0 of 7 days, with 0 rows; writing stopped at "+monday)
	assert.Equal(t, goodWeek.With(content{monday: bothEnds[monday]}), stored(t, plain, dbtest.Open(t, url)))
}

func TestServerThatIsNotUpYetIsWaitedFor(t *testing.T) {
	dbtest.NeedPostgres(t)
	for name, turnAway := range map[string]func(net.Conn){
		"it hangs up":                 func(net.Conn) {},
		"it is starting up":           sayFatal("57P03", "the database system is starting up"),
		"it has too many connections": sayFatal("53300", "sorry, too many clients already"),
		"it has timed out":            sayFatal("25P04", "terminating connection due to transaction timeout"),
		"its pooler is full":          sayFatal("08P01", "no more connections allowed (max_client_conn)"),
	} {
		t.Run(name, func(t *testing.T) {
			var isUp atomic.Bool
			var turnedAway atomic.Int32
			server := listen(t, func(conn net.Conn) {
				if isUp.Load() {
					connect(conn, dbtest.PostgresAddress(), 0)
					return
				}
				turnedAway.Add(1)
				turnAway(conn)
				_ = conn.Close()
			})
			url := strings.Replace(dbtest.NewURL(t), "://", "://"+server, 1) + "&sslmode=disable"

			synctest.Test(t, func(t *testing.T) {
				db := dbtest.Open(t, url)
				time.AfterFunc(20*time.Second, func() { isUp.Store(true) })
				require.NoError(t, loadReport(t, plain, db, header+goodWeek.CSV()))
				assert.Equal(t, goodWeek, stored(t, plain, db))
				assert.EqualValues(t, 5, turnedAway.Load(), "one login for each try")
			})
		})
	}
}

// sayFatal returns a server that answers a login with an error.
func sayFatal(state, message string) func(net.Conn) {
	return func(conn net.Conn) {
		server := pgproto3.NewBackend(conn, conn)
		_, _ = server.ReceiveStartupMessage()
		server.Send(&pgproto3.ErrorResponse{Severity: "FATAL", Code: state, Message: message})
		_ = server.Flush()
	}
}

func TestServerThatNeverListensIsGivenHalfAMinute(t *testing.T) {
	testkit.ClearEnv(t, "PG") // which pgx reads
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	require.NoError(t, listener.Close())

	synctest.Test(t, func(t *testing.T) {
		dt, start := inMemory(testkit.Answer(200, header)), time.Now()
		err := plain.load(t.Context(), dt.client, dbtest.Open(t, "postgres://me@"+listener.Addr().String()+"/dt"), week)
		require.ErrorContains(t, err, "nothing was ordered: opening the database")
		assert.Equal(t, 31*time.Second, time.Since(start))
		assert.Empty(t, dt.ordered)
	})
}
