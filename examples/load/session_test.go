package main

import (
	"context"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These ask which sessions a load keeps through a wait, and which it replaces.

// withPassword returns url for a new role that may load the table. After expire, that
// role keeps its sessions, and cannot start another.
func withPassword(t *testing.T, url string) (asRole string, expire func()) {
	t.Helper()
	owner := dbtest.Open(t, url)
	_, role := dbtest.NewRole(t, url)
	dbtest.Execute(t, owner, "ALTER ROLE "+role+" LOGIN PASSWORD 'made-up'", "GRANT SELECT, INSERT, DELETE ON revenue, dt_loads TO "+role)
	asRole = url + "&user=" + role + "&password=made-up"
	return asRole, func() {
		dbtest.Execute(t, owner, "ALTER ROLE "+role+" VALID UNTIL '1999-01-01'")
		assert.ErrorContains(t, dbtest.Open(t, asRole).PingContext(t.Context()), "password authentication failed")
	}
}

func TestPasswordThatExpiresDuringTheWaitWastesNoOrder(t *testing.T) {
	dbtest.NeedPostgres(t)
	synctest.Test(t, func(t *testing.T) {
		url := urlWithGoodWeek(t)
		asRole, expire := withPassword(t, url)
		older := content{"1999-07-01": "9.5"} // in the second order
		db, want := dbtest.Open(t, asRole), goodWeek.With(bothEnds).With(older)
		afterTheWait := func(days content) testkit.RoundTripFunc {
			return func(*http.Request) (*http.Response, error) {
				expire()
				time.Sleep(20 * time.Minute)
				return testkit.Respond(200, header+days.CSV()), nil
			}
		}
		dt := inMemory(afterTheWait(goodWeek.With(bothEnds)), afterTheWait(older))

		require.NoError(t, plain.load(t.Context(), dt.client, db, lastOf(sunday, 180)))
		assert.Equal(t, want, stored(t, plain, dbtest.Open(t, url)))
		assert.Len(t, dt.ordered, 2)
		_, err := plain.planDaily(t.Context(), db, week.last)
		require.NoError(t, err, "as a serverless function's next call does")
	})
}

func TestFaultThatIsNotTheSessionsKeepsIt(t *testing.T) {
	dbtest.NeedPostgres(t)
	for name, fault := range map[string]func(t *testing.T, url string) (end func()){
		"another writer": func(t *testing.T, url string) func() {
			return dbtest.LeaveOpen(t, url, "BEGIN", "UPDATE revenue SET usd = 0")
		},
		"a missing table": func(t *testing.T, url string) func() { return dbtest.TakeDown(t, dbtest.Open(t, url)) },
	} {
		synctest.Test(t, func(t *testing.T) {
			url := urlWithGoodWeek(t)
			owner := dbtest.Open(t, url)
			dbtest.Execute(t, owner, "ALTER TABLE revenue ADD CHECK (usd >= 0)")
			asRole, expire := withPassword(t, url)
			dt := whileDownloading(header+newMonday+tuesday+",-1\n"+newSunday, func() {
				expire()
				time.AfterFunc(5*time.Second, fault(t, url))
			})

			err := plain.load(t.Context(), dt.client, dbtest.Open(t, dbtest.Impatient(asRole)), week)
			require.ErrorContains(t, err, "did not replace "+tuesday+";", name) // a refused row is such a fault too
			assert.Equal(t, goodWeek.With(bothEnds), stored(t, plain, owner), name)
		})
	}
}

func TestConnectionThatDiesDuringTheWaitWastesNoOrder(t *testing.T) {
	dbtest.NeedPostgres(t)
	url, name := dbtest.NewURL(t), dbtest.NewName()
	db, admin := dbtest.Open(t, url+"&application_name="+name), dbtest.Open(t, url)
	dt := whileDownloading(header+goodWeek.CSV(), func() {
		assert.Equal(t, content{"ended": "1"}, dbtest.Selected(t, admin,
			"SELECT 'ended', count(pg_terminate_backend(pid)) FROM pg_stat_activity WHERE application_name = '"+name+"'"))
	})
	require.NoError(t, plain.load(t.Context(), dt.client, db, week))
	assert.Equal(t, goodWeek, stored(t, plain, db))
}

// A forgetfulConn drops all that it is sent once isForgotten says so, as a firewall does.
type forgetfulConn struct {
	net.Conn
	isForgotten func() bool
}

func (c forgetfulConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if c.isForgotten() {
		_, _ = io.Copy(io.Discard, c.Conn)
		return 0, io.EOF
	}
	return n, err
}

// behindAFirewall returns url by way of a proxy. After forget, the connections that were
// open stay open and get no answer, and new ones work.
func behindAFirewall(t *testing.T, url string) (proxied string, forget func()) {
	t.Helper()
	var era atomic.Int32
	firewall := listen(t, func(conn net.Conn) {
		born := era.Load()
		connect(forgetfulConn{conn, func() bool { return era.Load() != born }}, dbtest.PostgresAddress(), 0)
	})
	return strings.Replace(url, "://", "://"+firewall, 1), func() { era.Add(1) }
}

// This takes real time, since simulated time stands still while a socket waits.
func TestSilentSessionIsReplaced(t *testing.T) {
	dbtest.NeedPostgres(t)
	for _, wait := range []string{"before the load", "for the report", "before a retry"} {
		t.Run(wait, func(t *testing.T) {
			t.Parallel()
			url := urlWithGoodWeek(t)
			proxied, forget := behindAFirewall(t, url)
			owner, db := dbtest.Open(t, url), dbtest.Open(t, proxied)
			report := revisedWeek
			var dt *memoryDT
			switch wait {
			case "before the load":
				dt = inMemory(testkit.Answer(200, report))
				require.NoError(t, db.PingContext(t.Context()))
				forget()
			case "for the report":
				dt = whileDownloading(report, forget)
			case "before a retry":
				dt = whileDownloading(report, func() {
					bringUp := dbtest.TakeDown(t, owner)
					time.AfterFunc(2*time.Second, func() { // in the second pause
						forget()
						bringUp()
					})
				})
			}
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute) // in place of the hour
			defer cancel()

			require.NoError(t, plain.load(ctx, dt.client, db, week))
			assert.Equal(t, goodWeek.With(bothEnds), stored(t, plain, owner))
		})
	}
}

func TestFileThatIsReplacedDuringTheWaitGetsTheRows(t *testing.T) {
	dbtest.NeedSQLite(t)
	path, restored := urlWithGoodWeek(t), dbtest.NewURL(t)
	dbtest.Execute(t, dbtest.Open(t, path), "VACUUM INTO '"+restored+"'")
	dt := whileDownloading(revisedWeek, func() { assert.NoError(t, os.Rename(restored, path)) })

	require.NoError(t, plain.load(t.Context(), dt.client, dbtest.Open(t, path), week))
	assert.Equal(t, goodWeek.With(bothEnds), stored(t, plain, dbtest.Open(t, path)))
}
