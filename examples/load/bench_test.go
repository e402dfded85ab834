package main

import (
	"encoding/csv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
)

// BenchmarkLoad loads 90 days of 2,000 rows into an empty table, from the order to the
// last commit. Its floor is the database's fastest way to take the same rows from memory.
// PostgreSQL is 2 ms away in each direction.
func BenchmarkLoad(b *testing.B) {
	quarter := lastOf(sunday, 90)
	report := wideReport(quarter, 2000, "457.21")
	dt, client := newDT(b)
	dt.SetReport(report)
	url := dbtest.NewURL(b)
	if dbtest.OnPostgres() {
		proxy := delayingProxy(b, dbtest.PostgresAddress(), 2*time.Millisecond)
		url = strings.Replace(url, "://", "://"+proxy, 1)
	}
	db := dbtest.Open(b, url)

	measure := func(name string, load func(*testing.B)) {
		b.Run("impl="+name, func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				dbtest.Execute(b, db, "DROP TABLE IF EXISTS revenue")
				require.NoError(b, wide.prepare(b.Context(), db))
				b.StartTimer()
				load(b)
			}
			require.Equal(b, content{"rows": "180000"}, dbtest.Selected(b, db, "SELECT 'rows', count(*) FROM revenue WHERE usd = 457.21"))
		})
	}
	if dbtest.OnPostgres() {
		measure("floor", copyFloor(b, url, report))
	} else {
		measure("floor", statementFloor(b, db, report))
	}
	measure("load", func(b *testing.B) { require.NoError(b, wide.load(b.Context(), client, db, quarter)) })
}

// copyFloor sends the report as it is, in one COPY on a connection that is already open.
func copyFloor(b *testing.B, url, report string) func(*testing.B) {
	conn, err := pgx.Connect(b.Context(), url)
	require.NoError(b, err)
	b.Cleanup(func() { _ = conn.Close(b.Context()) })
	return func(b *testing.B) {
		_, err := conn.PgConn().CopyFrom(b.Context(), strings.NewReader(report), "COPY revenue FROM STDIN (FORMAT csv, HEADER)")
		require.NoError(b, err)
	}
}

// statementFloor runs one prepared statement for each row, all in one transaction.
func statementFloor(b *testing.B, db database, report string) func(*testing.B) {
	records, err := csv.NewReader(strings.NewReader(report)).ReadAll()
	require.NoError(b, err)
	return func(b *testing.B) {
		tx, err := db.Begin()
		require.NoError(b, err)
		insert, err := tx.Prepare("INSERT INTO revenue VALUES (?, ?, ?, ?, ?)")
		require.NoError(b, err)
		for _, r := range records[1:] {
			if _, err := insert.Exec(r[0], r[1], r[2], r[3], r[4]); err != nil {
				b.Fatal(err)
			}
		}
		require.NoError(b, tx.Commit())
	}
}
