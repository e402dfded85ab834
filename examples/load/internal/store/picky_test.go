package store_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// These load tables that take the countries US and JP in 1999, and refuse some other values.

const fittingColumns = "app TEXT, usd NUMERIC, impressions NUMERIC, PRIMARY KEY (day, country, app)"

// pickyTables returns such tables, with their other columns and their key.
func pickyTables(columns string) map[string]setup {
	table := func(day, country string) string {
		return "CREATE TABLE revenue (day DATE " + day + ", country " + country + ", " + columns + ")"
	}
	return map[string]setup{
		"a CHECK on a split":  {both: table("", "TEXT CHECK (length(country) = 2)")},
		"a CHECK on the day":  {both: table("CHECK (day < '1999-12-20')", "TEXT")},
		"a CHECK on a metric": {both: table("", "TEXT CHECK (coalesce(usd, impressions, -1) >= 0)")},
		"a foreign key": {
			both: "CREATE TABLE countries (code TEXT PRIMARY KEY); INSERT INTO countries VALUES ('US'), ('JP');" + table("", "TEXT REFERENCES countries"),
		},
		"partitions for this year": {
			postgres: table("", "TEXT") + "PARTITION BY RANGE (day); CREATE TABLE revenue_1999 PARTITION OF revenue FOR VALUES FROM ('1999-01-01') TO ('2000-01-01')",
		},
		"partitions by country": {
			postgres: table("", "TEXT") + "PARTITION BY LIST (country); CREATE TABLE revenue_us_jp PARTITION OF revenue FOR VALUES IN ('US', 'JP')",
		},
		"an enum": {postgres: "CREATE TYPE code AS ENUM ('US', 'JP');" + table("", "code")},
	}
}

func TestPickyTableLoads(t *testing.T) {
	want := content{monday + ",US,A": "1,10", monday + ",JP,A": "NULL,20", sunday + ",US,B": "3,NULL"}
	for name, picky := range pickyTables(fittingColumns) {
		picky.run(t, name, func(t *testing.T, url string) {
			db := dbtest.Open(t, url)
			for range 2 {
				require.NoError(t, load(t, wide, db, want))
				assert.Equal(t, want, stored(t, wide, db))
			}
		})
	}
}

func TestPickyTableHidesNoOtherShape(t *testing.T) {
	for want, columns := range map[string]string{
		"no column app": "usd NUMERIC, impressions NUMERIC",
		"constraint":    strings.Replace(fittingColumns, ", app)", ")", 1),
	} {
		for name, picky := range pickyTables(columns) {
			picky.run(t, name, func(t *testing.T, url string) {
				err := refusalOf(t, wide, url)
				require.ErrorContains(t, err, want)
				require.ErrorIs(t, err, store.ErrOtherShape)
			})
		}
	}
}

func TestPickyTableHidesNoMissingRight(t *testing.T) {
	dbtest.NeedPostgres(t)
	for name, picky := range pickyTables(fittingColumns) {
		for _, rights := range []string{"SELECT, INSERT, UPDATE", "SELECT, DELETE", "INSERT, DELETE"} {
			picky.run(t, name+" and only "+rights, func(t *testing.T, url string) {
				err := refusalOf(t, wide, dbtest.WithRights(t, url, rights))
				require.ErrorContains(t, err, "permission denied")
				require.NotErrorIs(t, err, store.ErrOtherShape)
			})
		}
	}
}
