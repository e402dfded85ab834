package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// These ask which columns can hold the day, and which rows a load takes for a day's.

const noDate = "want a date, or text as YYYY-MM-DD"

// requireUnsafe requires that a table is refused, with or without a claim, and keeps its rows.
func requireUnsafe(t *testing.T, declared feed, url string, want ...string) {
	t.Helper()
	db := open(t, url)
	requireRefused(t, declared, url, want...)
	require.ErrorContains(t, declared.claim(t.Context(), db), want[0])
	requireRefused(t, declared, url, want...)
}

func TestDayWithATimeIsRefusedEvenWhenEmpty(t *testing.T) {
	dayTypes := []string{"TIMESTAMP", "timestamptz", "DateTime", "timestamp(0)"}
	if *onPostgres {
		dayTypes = []string{"timestamp", "timestamptz", "timestamp(0)", "own_time", "integer"}
	}
	for _, dayType := range dayTypes {
		url := newURL(t)
		if *onPostgres {
			execute(t, open(t, url), "CREATE DOMAIN own_time AS timestamptz")
		}
		execute(t, open(t, url), "CREATE TABLE revenue (day "+dayType+", usd NUMERIC)")
		requireUnsafe(t, plain, url, "the column day has the type ", noDate)
	}
}

func TestValueThatIsNoDateIsRefusedWhereverItSorts(t *testing.T) {
	values := []string{"'1999-12-09 23:00'", "'1999-12-10T00:00:00Z'", "'1999/12/10'", "'1999-12-1'", "'1999-02-30'", "' 1999-12-10'", "'total'", "''", "19991210"}
	columns := []string{"TEXT", "TEXT UNIQUE"}
	if !*onPostgres {
		values = append(values, "2451522.5", "CAST('1999-12-10' AS BLOB)")
		columns = append(columns, "DATE PRIMARY KEY", "INTEGER UNIQUE", "", "TEXT COLLATE NOCASE UNIQUE")
	}
	for _, column := range columns {
		for _, value := range values {
			url := newURL(t)
			execute(t, open(t, url), "CREATE TABLE revenue (day "+column+", usd NUMERIC)",
				"INSERT INTO revenue VALUES (NULL, 1), ('1998-01-01', 2), ('"+sunday+"', 3)", "INSERT INTO revenue VALUES ("+value+", 4)")
			requireUnsafe(t, plain, url, "the column day holds ", noDate)
		}
	}
}

func TestOnlyItsOwnRowsGoWithADay(t *testing.T) {
	dayTypes, styles := []string{"DATE", "TEXT", "TEXT PRIMARY KEY", "VARCHAR(10) COLLATE NOCASE UNIQUE", ""}, []string{""}
	if *onPostgres {
		dayTypes = []string{"date", "own_date", "text", "char(12)", `varchar(40) COLLATE "en-x-icu"`, "text COLLATE by_number"}
		styles = []string{"&datestyle=German", "&datestyle=SQL,DMY&timezone=Pacific/Kiritimati"}
	}
	before := each(lastOf("1999-01-31", 100), "4")
	loaded := each(lastOf("1999-01-02", 35), "6") // across a month's end and a year's end
	delete(loaded, "1998-12-10")
	for _, dayType := range dayTypes {
		for _, style := range styles {
			url := newURL(t)
			db := open(t, url)
			if *onPostgres {
				execute(t, db, "CREATE DOMAIN own_date AS date", "CREATE COLLATION by_number (provider = icu, locale = 'en-u-kn')")
			}
			execute(t, db, "CREATE TABLE revenue (day "+dayType+", usd NUMERIC)")
			require.NoError(t, plain.load(t.Context(), withHistory(before).client, db, lastOf("1999-01-31", 100)))

			err := plain.load(t.Context(), withHistory(loaded).client, open(t, url+style), lastOf("1999-01-02", 35))
			require.ErrorContains(t, err, kept(t, db, "1998-12-10"), dayType)
			assert.Equal(t, before.with(loaded), stored(t, plain, db), dayType)
			p, err := plain.planDaily(t.Context(), open(t, url+style), lastOf("1999-01-31", 0).last)
			require.NoError(t, err)
			assert.Equal(t, lastOf("1999-01-31", 7).dates(), p.Stored, dayType)
			p, err = plain.planDaily(t.Context(), open(t, url+style), lastOf(sunday, 0).last)
			require.NoError(t, err)
			assert.Equal(t, "1999-01-31", p.Newest, dayType)
		}
	}
}
