package store_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// This file has what the other tests share.

type content = dbtest.Content

var (
	plain = declare(nil, "usd")
	byApp = declare([]string{"app"}, "usd")
	wide  = declare([]string{"country", "app"}, "usd", "impressions")

	otherAccount = changed(plain, func(t *store.Table) { t.Account = "second" })
)

func declare(splits []string, metrics ...string) store.Table {
	return store.Table{Name: "revenue", Splits: splits, Metrics: metrics, Account: "first", Declaration: fmt.Sprint(splits, metrics)}
}

func changed(table store.Table, change func(*store.Table)) store.Table {
	change(&table)
	return table
}

// in returns a table in a database.
func in(db store.DB, table store.Table) *store.Table {
	table.DB = db
	return &table
}

const monday, tuesday, sunday = "1999-12-06", "1999-12-07", "1999-12-12"

var (
	goodWeek = each(sunday, 7, "1.25")
	bothEnds = content{monday: "10.5", sunday: "70.5"}
)

// each returns content that has the same amount for so many days, up to the last.
func each(last string, days int, amount string) content {
	c := content{}
	end, _ := time.Parse(time.DateOnly, last)
	for i := range days {
		c[end.AddDate(0, 0, -i).Format(time.DateOnly)] = amount
	}
	return c
}

// write replaces each day that c has, whatever becomes of the others. An error starts with its day.
func write(ctx context.Context, table *store.Table, c content) (err error) {
	days := map[string][]store.Row{}
	for _, key := range slices.Sorted(maps.Keys(c)) {
		cells := strings.SplitN(key, ",", 1+len(table.Splits))
		figures := strings.Split(strings.ReplaceAll(c[key], "NULL", ""), ",")
		days[cells[0]] = append(days[cells[0]], store.Row{Splits: cells[1:], Figures: figures})
	}
	for _, date := range slices.Sorted(maps.Keys(days)) {
		if failure := table.Replace(ctx, date, slices.Values(days[date])); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", date, failure))
		}
	}
	return err
}

// load prepares a table, which must succeed, and writes c to it.
func load(t *testing.T, table store.Table, db store.DB, c content) error {
	t.Helper()
	require.NoError(t, in(db, table).Prepare(t.Context()))
	return write(t.Context(), in(db, table), c)
}

func stored(t *testing.T, table store.Table, db store.DB) content {
	t.Helper()
	return dbtest.Stored(t, in(db, table))
}

// urlWithGoodWeek returns the URL of a database whose plain table holds goodWeek.
func urlWithGoodWeek(t *testing.T) string {
	t.Helper()
	url := dbtest.NewURL(t)
	require.NoError(t, load(t, plain, dbtest.Open(t, url), goodWeek))
	return url
}

func withGoodWeek(t *testing.T) store.DB {
	t.Helper()
	return dbtest.Open(t, urlWithGoodWeek(t))
}

// refusalOf requires that preparing a table meets a fault that needs a person, and returns that.
func refusalOf(t *testing.T, table store.Table, url string) error {
	t.Helper()
	db := dbtest.Open(t, url)
	defer db.Close()
	err := in(db, table).Prepare(t.Context())
	require.ErrorIs(t, err, store.ErrNeedsPerson)
	return err
}

// A setup has the statements that make a case, for both databases or for each. It is left out on
// a database for which it has none.
type setup struct{ both, sqlite, postgres string }

// run runs a subtest with a new database that has been set up.
func (s setup) run(t *testing.T, name string, test func(t *testing.T, url string)) {
	t.Helper()
	statements := s.both + s.sqlite
	if dbtest.OnPostgres() {
		statements = s.both + s.postgres
	}
	if statements == "" {
		return
	}
	t.Run(name, func(t *testing.T) {
		url := dbtest.NewURL(t)
		dbtest.Execute(t, dbtest.Open(t, url), statements)
		test(t, url)
	})
}
