package store_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
)

// These ask which columns can hold the day, and which rows are taken for a day's.

const noDate = "want a date, or text as YYYY-MM-DD"

func TestValueThatIsNoDateIsRefusedWhereverItSorts(t *testing.T) {
	values := []string{"'1999-12-09 23:00'", "'1999-12-10T00:00:00Z'", "'1999/12/10'", "'1999-12-1'", "'1999-02-30'", "' 1999-12-10'", "'total'", "''", "19991210"}
	columns := []string{"TEXT", "TEXT UNIQUE"}
	if !dbtest.OnPostgres() {
		values = append(values, "2451522.5", "CAST('1999-12-10' AS BLOB)")
		columns = append(columns, "DATE PRIMARY KEY", "INTEGER UNIQUE", "", "TEXT COLLATE NOCASE UNIQUE")
	}
	for _, column := range columns {
		for _, value := range values {
			statements := "CREATE TABLE revenue (day " + column + ", usd NUMERIC);" +
				"INSERT INTO revenue VALUES (NULL, 1), ('1998-01-01', 2), ('" + sunday + "', 3); INSERT INTO revenue VALUES (" + value + ", 4)"
			setup{both: statements}.run(t, column, func(t *testing.T, url string) {
				require.ErrorContains(t, requireUnsafe(t, plain, url, "the column day holds "), noDate)
			})
		}
	}
}

func TestOnlyItsOwnRowsGoWithADay(t *testing.T) {
	table := func(dayType string) string { return "CREATE TABLE revenue (day " + dayType + ", usd NUMERIC)" }
	styles := []string{""}
	if dbtest.OnPostgres() {
		styles = []string{"&datestyle=German", "&datestyle=SQL,DMY&timezone=Pacific/Kiritimati"}
	}
	before := each("1999-01-31", 100, "4").Lacking("1998-12-31")
	loaded := each("1999-01-02", 35, "6").Lacking("1998-12-10", "1998-12-31") // across a month's end and a year's end
	for name, s := range map[string]setup{
		"date":        {both: table("DATE")},
		"text":        {both: table("TEXT")},
		"a key":       {both: table("TEXT PRIMARY KEY")},
		"no type":     {sqlite: table("")},
		"a domain":    {postgres: "CREATE DOMAIN own_date AS date;" + table("own_date")},
		"padded":      {postgres: table("char(12)")},
		"a collation": {sqlite: table("VARCHAR(10) COLLATE NOCASE UNIQUE"), postgres: table(`varchar(40) COLLATE "en-x-icu"`)},
		"by number":   {postgres: "CREATE COLLATION by_number (provider = icu, locale = 'en-u-kn');" + table("text COLLATE by_number")},
	} {
		for _, style := range styles {
			s.run(t, name, func(t *testing.T, url string) {
				db, styled := dbtest.Open(t, url), dbtest.Open(t, url+style)
				require.NoError(t, load(t, plain, db, before))
				require.NoError(t, load(t, plain, styled, loaded))
				assert.Equal(t, before.With(loaded), stored(t, plain, db))

				for asked, want := range map[[2]string][]string{
					{"1998-12-30", "1999-01-02"}: {"1998-12-29", "1998-12-30", "1999-01-01", "1999-01-02"},
					{"1999-01-01", "1999-01-01"}: {"1998-12-30", "1999-01-01"},
					{"1998-01-01", "1998-10-24"}: {"1998-10-24"},
					{monday, sunday}:             {"1999-01-31"},
				} {
					days, err := in(styled, plain).Days(t.Context(), asked[0], asked[1])
					require.NoError(t, err)
					assert.Equal(t, want, days)
				}

				deletion, err := in(styled, plain).Deletion(t.Context(), []string{"1998-12-10", "1999-01-01"})
				require.NoError(t, err)
				dbtest.Execute(t, styled, deletion)
				assert.Equal(t, before.With(loaded).Lacking("1998-12-10", "1999-01-01"), stored(t, plain, db))
			})
		}
	}
}
