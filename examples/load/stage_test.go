package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// Declarations as users may write them.
var (
	usd, impressions = column{"Revenue (USD)", "usd"}, column{"Impressions", "impressions"}
	country, app     = column{"Country", "country"}, column{"App Name", "app"}

	plain = declare(nil, usd)
	byApp = declare([]column{app}, usd)
	wide  = declare([]column{country, app}, usd, impressions)
)

func declare(splits []column, metrics ...column) feed {
	return feed{table{api: dtreport.Mediation, name: "revenue", splits: splits, metrics: metrics}, hash(testkit.ID)}
}

const (
	header      = "Date,Revenue (USD)\n"
	byAppHeader = "Date,App Name,Revenue (USD)\n"
	wideHeader  = "Date,Country,App Name,Revenue (USD),Impressions\n"
)

// This week is in the past in a synctest bubble too.
const monday, tuesday, sunday = "1999-12-06", "1999-12-07", "1999-12-12"

var week = lastOf(sunday, 7)

func lastOf(end string, days int) period {
	last, _ := time.Parse(time.DateOnly, end)
	return period{last, days}
}

type content = dbtest.Content

var goodWeek = content{
	monday: "1.25", tuesday: "2.25", "1999-12-08": "3.25", "1999-12-09": "4.25",
	"1999-12-10": "5.25", "1999-12-11": "6.25", sunday: "7.25",
}

// wideReport returns a report for the wide table, in which every amount is the same.
func wideReport(p period, rowsInADay int, amount string) string {
	var text strings.Builder
	writeWideReport(&text, p, rowsInADay, "", amount)
	return text.String()
}

// writeWideReport writes such a report a row at a time, with padding after each app's name.
func writeWideReport(w io.Writer, p period, rowsInADay int, padding, amount string) {
	fmt.Fprint(w, wideHeader)
	for _, date := range p.dates() {
		for i := range rowsInADay {
			fmt.Fprintf(w, "%s,COUNTRY %d,Puzzle game %d%s,%s,%d\n", date, i%100, i/100, padding, amount, 1000+i)
		}
	}
}

// answerOrdersWith makes a fake DT take any order, and give the file that host serves.
func answerOrdersWith(dt *dtauthtest.Server, host http.HandlerFunc) {
	file := dt.Handle("/r.csv", host)
	dt.Handle("/api/v1/report", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintf(w, `{"url":%q}`, file) }))
}

// newDT starts a fake DT whose reports are ready at once.
func newDT(tb testing.TB) (*dtauthtest.Server, *dtreport.Client) {
	tb.Helper()
	dt := dtauthtest.NewServer()
	tb.Cleanup(dt.Close)
	dt.SetReportDelay(0)
	return dt, dtreport.NewClient(dt.Config(), dtreport.Mediation)
}

// A memoryDT works in simulated time too.
type memoryDT struct {
	client  *dtreport.Client
	ordered []string // the range of each order
	files   *testkit.Script
}

// inMemory returns a DT whose file host takes the given steps. A file's URL ends with its
// range, as "?start=...&end=...". It serves one run at a time.
func inMemory(steps ...testkit.RoundTripFunc) *memoryDT {
	dt := &memoryDT{files: testkit.Play(steps...)}
	dt.client = dtreport.NewClient(testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		switch {
		case r.Method == http.MethodGet:
			return dt.files.RoundTrip(r)
		case r.URL.Path == "/auth/v1/token":
			return testkit.Good(r)
		}
		var order struct{ DateRange struct{ Start, End string } }
		err := json.NewDecoder(r.Body).Decode(&order)
		start, end := order.DateRange.Start, order.DateRange.End
		dt.ordered = append(dt.ordered, start+" to "+end)
		return testkit.Respond(200, `{"url":"https://files.example.com/r.csv?start=`+start+`&end=`+end+`"}`), err
	})), dtreport.Mediation)
	return dt
}

// loadReport orders the week, and loads a report whose text is given.
func loadReport(tb testing.TB, t feed, db database, report string) error {
	tb.Helper()
	return loadReportFor(tb, t, db, week, report)
}

// loadReportFor does the same for any period that fits in one order.
func loadReportFor(tb testing.TB, t feed, db database, ordered period, report string) error {
	tb.Helper()
	return t.load(tb.Context(), inMemory(testkit.Answer(200, report)).client, db, ordered)
}

// urlWithGoodWeek returns the URL of a database whose plain table holds goodWeek.
func urlWithGoodWeek(t *testing.T) string {
	t.Helper()
	url := dbtest.NewURL(t)
	require.NoError(t, loadReport(t, plain, dbtest.Open(t, url), header+goodWeek.CSV()))
	return url
}

// withGoodWeek opens such a database.
func withGoodWeek(t *testing.T) database {
	t.Helper()
	return dbtest.Open(t, urlWithGoodWeek(t))
}

func stored(tb testing.TB, f feed, db database) content {
	tb.Helper()
	return dbtest.Stored(tb, f.tableIn(db))
}

// laterCallFor saves a plan's report from a DT in memory, as a serverless job's later call does.
func laterCallFor(ctx context.Context, dt *memoryDT, db database, p plan) error {
	return plain.saveJob(ctx, dt.client, db, job{URL: "https://files.example.com/r.csv", Plan: p})
}
