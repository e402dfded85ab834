// Package recipes_test runs the manual's recipes on a real database. This file holds the
// Go blocks of docs/recipes.md to the letter, which manual_test.go checks.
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

func daily(ctx context.Context) error {
	cfg, err := dtauth.ConfigFromEnv()
	if err != nil {
		return err
	}
	db, err := sql.Open("sqlite", "revenue.db") // for PostgreSQL, "pgx" and the database's URL
	if err != nil {
		return err
	}
	defer db.Close()
	start, end := dtreport.LastDays(7)
	return load(ctx, dtreport.NewClient(cfg, dtreport.Mediation), db, start, end)
}

func load(ctx context.Context, client *dtreport.Client, db *sql.DB, start, end string) error {
	ctx, cancel := context.WithTimeout(ctx, time.Hour)
	defer cancel()
	report, err := client.Order(ctx, revenueByDay(start, end))
	if err != nil {
		return err // do not order again at once: an order that failed may still count
	}
	return save(ctx, db, report)
}

func revenueByDay(start, end string) dtreport.Query {
	splits := []string{"Date"}
	return dtreport.Query{Start: start, End: end, Metrics: []string{metric}, Splits: splits}
}

var keyNames = [...]string{"Date"} // the report's columns that tell its rows apart

const keyColumns = "day" // the table's, in the same order
const table = "revenue"
const metric = "Revenue (USD)"

// A key holds a row's value for each of keyNames. The day is first.
type key [len(keyNames)]string

func upsert(ctx context.Context, db *sql.DB, k key, usd string) error {
	args, placeholders := []any{usd}, "$1"
	for _, value := range k {
		args = append(args, value)
		placeholders += fmt.Sprintf(", $%d", len(args))
	}
	_, err := db.ExecContext(ctx, "INSERT INTO "+table+" (usd, "+keyColumns+") VALUES ("+placeholders+")"+
		" ON CONFLICT ("+keyColumns+") DO UPDATE SET usd = excluded.usd", args...)
	return err
}

func save(ctx context.Context, db *sql.DB, report *dtreport.Report) error {
	var figures map[key]string
	readErr := retry(ctx, func() (err error) {
		figures, err = readFigures(ctx, report)
		return err
	})
	if readErr != nil {
		return readErr
	}
	badRows := dropBadFigures(figures)
	writeErr := retry(ctx, func() error {
		for k, usd := range figures {
			if err := upsert(ctx, db, k, usd); err != nil {
				return err
			}
		}
		return nil
	})
	return errors.Join(writeErr, badRows)
}

// retry tries for half a minute, so that a short fault does not waste the order.
func retry(ctx context.Context, step func() error) error {
	for pause := time.Second; ; pause *= 2 {
		err := step()
		needsALook := errors.Is(err, errBadRow) || errors.Is(err, errTwice) || errors.Is(err, dtreport.ErrNotCSV)
		needsANewOrder := errors.Is(err, dtreport.ErrExpired)
		if err == nil || needsALook || needsANewOrder || pause > 30*time.Second {
			return err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return errors.Join(ctx.Err(), err)
		}
	}
}

var errTwice = errors.New("a day came twice; add each split to keyNames as the report spells it, to keyColumns and to a new table")
var errBadRow = errors.New("bad row")

func readFigures(ctx context.Context, report *dtreport.Report) (map[key]string, error) {
	figures := map[key]string{}
	var lastRow map[string]string
	for row, err := range report.Rows(ctx) {
		if err != nil {
			return nil, err
		}
		lastRow = row
		if !strings.ContainsAny(row["Date"], "0123456789") {
			continue // no day, but a row such as "Total"
		}
		var k key
		for i, name := range keyNames {
			k[i] = row[name]
		}
		if _, seen := figures[k]; seen {
			return nil, fmt.Errorf("%w: %q", errTwice, row)
		}
		figures[k] = row[metric]
	}
	for _, name := range append(keyNames[:], metric) {
		if _, found := lastRow[name]; !found && lastRow != nil {
			return nil, fmt.Errorf("%w: no column %q in %q", errBadRow, name, lastRow)
		}
	}
	return figures, nil
}

var amount = regexp.MustCompile(`^-?\d*\.?\d+([eE][-+]?\d+)?$`)

func dropBadFigures(figures map[key]string) (badRows error) {
	for k, usd := range figures {
		_, dayErr := time.Parse(time.DateOnly, k[0])
		switch {
		case usd == "": // no figure, which is no error
			delete(figures, k)
		case dayErr != nil || !amount.MatchString(usd): // SQLite would store any text
			delete(figures, k)
			badRows = errors.Join(badRows, fmt.Errorf("%w: want a date and an amount, not %q and %q", errBadRow, k, usd))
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
	for day := lastDay; !day.Before(firstDay); day = day.AddDate(0, 0, -90) {
		start := max(day.AddDate(0, 0, -89).Format(time.DateOnly), first) // both ends are included
		end := day.Format(time.DateOnly)
		if err := load(ctx, client, db, start, end); err != nil {
			return fmt.Errorf("backfill stopped at the range %s to %s: %w", start, end, err)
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
