// Package recipes_test runs the manual's recipes on SQLite. This file holds the Go
// blocks of docs/recipes.md to the letter, which manual_test.go checks.
package recipes_test

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtreport"
)

func revenueByDay(start, end string) dtreport.Query {
	return dtreport.Query{Start: start, End: end, Metrics: []string{"Revenue (USD)"}, Splits: []string{"Date"}}
}

func load(ctx context.Context, client *dtreport.Client, db *sql.DB, start, end string) error {
	ctx, cancel := context.WithTimeout(ctx, time.Hour)
	defer cancel()
	report, err := client.Order(ctx, revenueByDay(start, end))
	if err != nil {
		return err
	}
	return save(ctx, db, report)
}

// save tries for half a minute, so that a short fault does not waste the order.
func save(ctx context.Context, db *sql.DB, report *dtreport.Report) error {
	for pause := time.Second; ; pause *= 2 {
		err := upsertRows(ctx, db, report)
		hopeless := errors.Is(err, errBadRow) || errors.Is(err, dtreport.ErrNotCSV) || errors.Is(err, dtreport.ErrExpired)
		if err == nil || hopeless || pause > 30*time.Second {
			return err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return errors.Join(ctx.Err(), err)
		}
	}
}

const upsert = `INSERT INTO revenue (day, usd) VALUES ($1, $2)
	ON CONFLICT (day) DO UPDATE SET usd = excluded.usd`

var (
	amount    = regexp.MustCompile(`^-?\d*\.?\d+([eE][-+]?\d+)?$`)
	errBadRow = errors.New("want a Date and a Revenue (USD)")
)

func upsertRows(ctx context.Context, db *sql.DB, report *dtreport.Report) error {
	var badRows error
	for row, err := range report.Rows(ctx) {
		if err != nil {
			return err
		}
		day, hasDay := row["Date"]
		usd, hasUSD := row["Revenue (USD)"]
		_, dayErr := time.Parse(time.DateOnly, day)
		switch {
		case !hasDay || !hasUSD:
			return fmt.Errorf("%w, not the columns of %q", errBadRow, row)
		case usd == "" || !strings.ContainsAny(day, "0123456789"):
			// A day with no figure, or a row such as "Total".
		case dayErr != nil || !amount.MatchString(usd): // SQLite would store any text
			badRows = errors.Join(badRows, fmt.Errorf("%w, not %q and %q", errBadRow, day, usd))
		default:
			if _, err := db.ExecContext(ctx, upsert, day, usd); err != nil {
				return err
			}
		}
	}
	return badRows
}

func backfill(ctx context.Context, client *dtreport.Client, db *sql.DB, first, last string) error {
	firstDay, firstErr := time.Parse(time.DateOnly, first)
	lastDay, lastErr := time.Parse(time.DateOnly, last)
	if firstErr != nil || lastErr != nil || firstDay.After(lastDay) || lastDay.After(time.Now()) {
		return fmt.Errorf("backfill from %q to %q: want past days as YYYY-MM-DD, the earlier first", first, last)
	}
	for day := firstDay; !day.After(lastDay); day = day.AddDate(0, 0, 90) {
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
	var client dtreport.Client // reading needs no keys
	report, err := client.Resume(j.URL, revenueByDay(j.Start, j.End))
	if err != nil {
		return err
	}
	return save(ctx, db, report)
}

func listApps(ctx context.Context, publisherID int) ([]byte, error) {
	cfg, err := dtauth.ConfigFromEnvPrefix("DT_MANAGEMENT") // DT_MANAGEMENT_CLIENT_ID and so on
	if err != nil {
		return nil, err
	}
	cfg.TokenURL = cmp.Or(cfg.TokenURL, dtauth.ManagementTokenURL)
	cfg.GrantType = dtauth.ManagementGrantType
	client := cfg.Client(ctx) // keep it, if you make more calls

	tokenURL, err := url.Parse(cfg.TokenURL)
	if err != nil {
		return nil, err
	}
	apps := fmt.Sprintf("%s://%s/api/management/v1/app?publisherId=%d", tokenURL.Scheme, tokenURL.Host, publisherID)
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, apps, nil)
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
