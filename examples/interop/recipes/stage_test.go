package recipes_test

import (
	"database/sql"
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// days is the content of the table: the revenue of each day.
type days map[string]string

// The table starts with this week. It is in the past in a synctest bubble too.
const monday, sunday = "1999-12-06", "1999-12-12"

var goodWeek = days{
	monday: "1.25", "1999-12-07": "2.25", "1999-12-08": "3.25", "1999-12-09": "4.25",
	"1999-12-10": "5.25", "1999-12-11": "6.25", sunday: "7.25",
}

const header = "Date,Revenue (USD)\n"

// with returns d after some changes.
func (d days) with(changes days) days {
	changed := maps.Clone(d)
	maps.Copy(changed, changes)
	return changed
}

// newTable returns a database with the manual's table, which holds the given days.
func newTable(t *testing.T, content days) *sql.DB {
	t.Helper()
	db := openDB(t, newDatabase(t))
	createTables(t, db)
	for day, usd := range content {
		_, err := db.ExecContext(t.Context(), "INSERT INTO revenue (day, usd) VALUES ($1, $2)", day, usd)
		require.NoError(t, err)
	}
	return db
}

func createTables(t *testing.T, db *sql.DB) {
	t.Helper()
	for _, create := range testkit.Blocks(t, page, "sql") {
		_, err := db.ExecContext(t.Context(), create)
		require.NoError(t, err)
	}
}

// stored returns what the table holds, and requires that no day is there twice.
func stored(t *testing.T, db *sql.DB) days {
	t.Helper()
	return selected(t, db, "SELECT CAST(day AS TEXT), CAST(usd AS TEXT) FROM revenue")
}

// selected runs a query that gives labels and amounts.
func selected(t *testing.T, db *sql.DB, query string) days {
	t.Helper()
	rows, err := db.QueryContext(t.Context(), query)
	require.NoError(t, err)
	defer rows.Close()
	content := days{}
	for rows.Next() {
		var day, usd string
		require.NoError(t, rows.Scan(&day, &usd))
		require.NotContains(t, content, day)
		content[day] = withoutPadding(usd)
	}
	require.NoError(t, rows.Err())
	return content
}

// withoutPadding drops the zeros that end an amount's decimals.
func withoutPadding(usd string) string {
	if !strings.Contains(usd, ".") {
		return usd
	}
	return strings.TrimSuffix(strings.TrimRight(usd, "0"), ".")
}

// newDT starts a fake DT whose reports are ready at once.
func newDT(t *testing.T) (*dtauthtest.Server, *dtreport.Client) {
	t.Helper()
	dt := dtauthtest.NewServer()
	t.Cleanup(dt.Close)
	dt.SetReportDelay(0)
	return dt, dtreport.NewClient(dt.Config(), dtreport.Mediation)
}

// inMemory returns a client of a DT that works in simulated time, and whose file
// host takes the given steps.
func inMemory(steps ...testkit.RoundTripFunc) (client *dtreport.Client, orders, files *testkit.Script) {
	orders, files = testkit.Play(testkit.Answer(200, `{"url":"https://files.example.com/r.csv"}`)), testkit.Play(steps...)
	return clientOf(orders.RoundTrip, files.RoundTrip), orders, files
}

// clientOf returns a client of an in-memory DT that gives anyone a token.
func clientOf(orders, files testkit.RoundTripFunc) *dtreport.Client {
	cfg := testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		switch {
		case r.Method == http.MethodGet:
			return files(r)
		case r.URL.Path == "/auth/v1/token":
			return testkit.Good(r)
		}
		return orders(r)
	}))
	return dtreport.NewClient(cfg, dtreport.Mediation)
}
