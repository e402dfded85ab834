// Package recipes_test runs the manual's recipes. This file holds the blocks of
// docs/recipes.md to the letter, which the manual's test checks.
package recipes_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtreport"
)

func revenueByDay(start, end string) dtreport.Query {
	return dtreport.Query{Start: start, End: end, Metrics: []string{"Revenue (USD)"}, Splits: []string{"Date"}}
}

// load orders once, and reads up to three times.
func load(ctx context.Context, client *dtreport.Client, db *sql.DB, start, end string) error {
	ctx, cancel := context.WithTimeout(ctx, time.Hour)
	defer cancel()
	report, err := client.Order(ctx, revenueByDay(start, end))
	if err != nil {
		return err
	}
	for range 3 {
		err = replaceDays(ctx, db, report, start, end)
		hopeless := errors.Is(err, dtreport.ErrExpired) || errors.Is(err, dtreport.ErrNotCSV) || ctx.Err() != nil
		if err == nil || hopeless {
			break
		}
	}
	return err
}

func replaceDays(ctx context.Context, db *sql.DB, report *dtreport.Report, start, end string) error {
	file, err := report.Open(ctx) // wait here, and not inside the transaction
	if err != nil {
		return err
	}
	file.Close()

	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if _, err := tx.ExecContext(ctx, "DELETE FROM revenue WHERE day BETWEEN $1 AND $2", start, end); err != nil {
		return err
	}
	for row, err := range report.Rows(ctx) {
		if err != nil {
			return err
		}
		day, hasDay := row["Date"]
		usd, hasUSD := row["Revenue (USD)"]
		if !hasDay || !hasUSD {
			return errors.New("the report's columns have other names")
		}
		if _, err := tx.ExecContext(ctx, "INSERT INTO revenue (day, usd) VALUES ($1, $2)", day, usd); err != nil {
			return err
		}
	}
	return tx.Commit() // only now is the report known to be whole
}

func backfill(ctx context.Context, client *dtreport.Client, db *sql.DB, first, last string) error {
	day, err := time.Parse(time.DateOnly, first)
	if err != nil {
		return err
	}
	for ; day.Format(time.DateOnly) <= last; day = day.AddDate(0, 0, 90) {
		start := day.Format(time.DateOnly)
		end := min(day.AddDate(0, 0, 89).Format(time.DateOnly), last) // both ends are included
		if err := load(ctx, client, db, start, end); err != nil {
			return fmt.Errorf("backfill stopped at %s: %w", start, err)
		}
	}
	return nil
}

type job struct{ URL, Start, End string }

func firstCall(ctx context.Context, client *dtreport.Client) (job, error) {
	start, end := dtreport.LastDays(7)
	report, err := client.Order(ctx, revenueByDay(start, end))
	if err != nil {
		return job{}, err
	}
	return job{URL: report.URL(), Start: start, End: end}, nil
}

func laterCall(ctx context.Context, db *sql.DB, j job) error {
	client := dtreport.NewClient(dtauth.Config{}, dtreport.Mediation) // no keys
	report, err := client.Resume(j.URL, revenueByDay(j.Start, j.End))
	if err != nil {
		return err
	}
	return replaceDays(ctx, db, report, j.Start, j.End)
}

func listApps(ctx context.Context, publisherID int) ([]byte, error) {
	cfg, err := dtauth.ConfigFromEnvPrefix("DT_MANAGEMENT") // DT_MANAGEMENT_CLIENT_ID and so on
	if err != nil {
		return nil, err
	}
	cfg.TokenURL = dtauth.ManagementTokenURL
	client := cfg.Client(ctx) // keep it, if you make more calls

	url := fmt.Sprint("https://console.fyber.com/api/management/v1/app?publisherId=", publisherID)
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	resp, err := client.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("DT answered %s", resp.Status)
	}
	return io.ReadAll(resp.Body)
}
