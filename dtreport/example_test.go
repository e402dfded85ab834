package dtreport_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"time"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/dtreport"
)

var lastWeek = func() dtreport.Query {
	start, end := dtreport.LastDays(7)
	return dtreport.Query{Start: start, End: end, Metrics: []string{"Revenue (USD)"}, Splits: []string{"Date"}}
}()

func ExampleReport_Rows() {
	dt := dtauthtest.NewServer() // stands in for DT
	defer dt.Close()
	dt.SetReport("Date,Revenue (USD)\n2024-01-01,12.50\n2024-01-02,9.75\n")
	ctx, cancel := context.WithTimeout(context.Background(), time.Hour)
	defer cancel()

	report, err := dtreport.NewClient(dt.Config(), dtreport.Mediation).Order(ctx, dtreport.Query{
		Start: "2024-01-01", End: "2024-01-02", Metrics: []string{"Revenue (USD)"}, Splits: []string{"Date"},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	for row, err := range report.Rows(ctx) {
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Println(row["Date"], row["Revenue (USD)"])
	}
	// Output:
	// 2024-01-01 12.50
	// 2024-01-02 9.75
}

func ExampleReport_Open() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	dt.SetReport("Date,Revenue (USD)\n2024-01-01,12.50\n")
	ctx, cancel := context.WithTimeout(context.Background(), time.Hour)
	defer cancel()

	report, err := dtreport.NewClient(dt.Config(), dtreport.Mediation).Order(ctx, lastWeek)
	if err != nil {
		fmt.Println(err)
		return
	}
	file, err := report.Open(ctx)
	if err != nil {
		fmt.Println(err)
		return
	}
	defer file.Close()
	if _, err := io.Copy(os.Stdout, file); err != nil {
		fmt.Println(err) // Open again to start over; that orders nothing
	}
	// Output:
	// Date,Revenue (USD)
	// 2024-01-01,12.50
}

func ExampleClient_Resume() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	dt.SetReport("Date,Revenue (USD)\n2024-01-01,12.50\n")
	dt.SetReportDelay(0)
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Minute)
	defer cancel()

	// One process orders the report, and stores its URL as a secret.
	ordered, err := dtreport.NewClient(dt.Config(), dtreport.Mediation).Order(ctx, lastWeek)
	if err != nil {
		fmt.Println(err)
		return
	}
	stored := ordered.URL()

	// Another, which has no keys, reads it.
	report, err := dtreport.NewClient(dtauth.Config{}, dtreport.Mediation).Resume(stored, lastWeek)
	if err != nil {
		fmt.Println(err)
		return
	}
	for row, err := range report.Rows(ctx) {
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Println(row["Date"], row["Revenue (USD)"])
	}
	// Output: 2024-01-01 12.50
}

func ExampleNewClient() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	cfg := dt.Config()                                 // in a real program: dtauth.ConfigFromEnv
	cfg.Timeout, cfg.MaxAttempts = 15*time.Minute, 100 // wait out an outage of the token endpoint

	client := dtreport.NewClient(cfg, dtreport.Growth)
	client.Progress = func(message string) { fmt.Println(message) }

	_, err := client.Order(context.Background(), dtreport.Query{Start: "2024-01-01", End: "2024-01-07", Metrics: []string{"Spend"}})
	fmt.Println(err)
	// Output:
	// ordering 2024-01-01 to 2024-01-07
	// <nil>
}

func ExampleClient_ownHTTPClient() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	authorized := dt.Config().Client(context.Background()) // one that your program already has

	client := &dtreport.Client{API: dtreport.Mediation, HTTPClient: authorized, ReportURL: dt.ReportURL}

	_, err := client.Order(context.Background(), lastWeek)
	fmt.Println(err, dt.Counts().Report)
	// Output: <nil> 1
}

func ExampleClient_Order() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	dt.FailReports(429)

	_, err := dtreport.NewClient(dt.Config(), dtreport.Mediation).Order(context.Background(), lastWeek)

	if refusal, ok := errors.AsType[*dtreport.OrderError](err); ok {
		fmt.Println(refusal.StatusCode, refusal.RetryAfter)
	}
	// Output: 429 0s
}

func ExampleAPI_Check() {
	q := dtreport.Query{Start: "2024-01-01", End: "2024-06-30", Metrics: []string{"Clicks"}}

	fmt.Println(dtreport.Growth.Check(q))
	fmt.Println(dtreport.Mediation.Check(q))
	// Output:
	// [] dtreport: invalid query: 2024-01-01 to 2024-06-30 is 182 days; DT allows at most 90
	// [182 days may be too many; where DT documents a limit, it is 90] <nil>
}

func ExampleLastDays() {
	start, end := dtreport.LastDays(7)

	first, startErr := time.Parse(time.DateOnly, start)
	last, endErr := time.Parse(time.DateOnly, end)
	if err := errors.Join(startErr, endErr); err != nil {
		log.Fatal(err)
	}
	fmt.Println(last.Sub(first).Hours()/24+1, "days, both ends included")
	// Output: 7 days, both ends included
}
