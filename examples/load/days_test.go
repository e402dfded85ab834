package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// These ask which of a table's rows a load takes for a day's, and so deletes.

// otherDays are no day that the test loads, though many sort between two such days.
var otherDays = []string{
	"2025/03/15", "2025.03.15", "20250315", "2025-3-15", "2025-W11-6", "2025_03_15", "15.03.2025", // in the year that ends
	"2025-9-5", "2025-1-5", "2025-1", "2025-10", "2025-12", "2026", "2026-01", // beside a month's end
	"2025-12-1", "2025-12-2", "2025-12-3", "2025-12-4 10:00", // beside a tenth day
	"2025-1-23 10:00", "2025-12-3 10:00", // like 2025-12-31 and 2025-12-30, but for punctuation
	"2025-12-11", "2025-12-11T00:00:00Z", "2025-12-28 23:59:59", "2026-01-02", "total", "",
}

func TestOtherDaysStayHoweverTheyAreSpelled(t *testing.T) {
	dayTypes := []string{"TEXT", "DATE", "TEXT COLLATE NOCASE"}
	if *onPostgres {
		dayTypes = []string{`TEXT COLLATE "C"`, `VARCHAR(40) COLLATE "en-x-icu"`, "TEXT COLLATE without_punctuation", "TEXT COLLATE by_number"}
	}
	loaded := content{}
	for _, date := range []string{"2025-09-30", "2025-11-30", "2025-12-09", "2025-12-10", "2025-12-19", "2025-12-29", "2025-12-30", "2025-12-31", "2026-01-01"} {
		loaded[date] = "6"
	}
	for _, dayType := range dayTypes {
		t.Run(dayType, func(t *testing.T) {
			db, others := newDatabase(t), content{}
			if *onPostgres {
				execute(t, db, "CREATE COLLATION without_punctuation (provider = icu, locale = 'en-u-ka-shifted')",
					"CREATE COLLATION by_number (provider = icu, locale = 'en-u-kn')")
			}
			execute(t, db, "CREATE TABLE revenue (day "+dayType+" PRIMARY KEY, usd NUMERIC)")
			for _, text := range otherDays {
				execute(t, db, "INSERT INTO revenue VALUES ('"+text+"', 4)")
				others[text] = "4"
			}
			for date := range loaded {
				execute(t, db, "INSERT INTO revenue VALUES ('"+date+"', 5), ('"+date+"T23:59:59Z', 5)")
			}

			require.NoError(t, plain.load(t.Context(), withHistory(loaded).client, db, lastOf("2026-01-01", 94)))
			assert.Equal(t, others.with(loaded), stored(t, plain, db))
		})
	}
}

func TestDayIsReplacedWhateverTimeWasStoredWithIt(t *testing.T) {
	for _, dayType := range []string{"DATE", "TIMESTAMP", "TEXT"} {
		for _, clock := range []string{"", " 00:00:00", "T00:00:00Z", " 00:00:00.000000+00:00", " 23:59:59.999", "T23:59:59Z", "T23:59:59.999999+00:00"} {
			db := newDatabase(t)
			execute(t, db, "CREATE TABLE revenue (day "+dayType+" PRIMARY KEY, usd NUMERIC)",
				"INSERT INTO revenue VALUES ('1998-12-30"+clock+"', 4), ('1998-12-31"+clock+"', 5), ('1999-01-01"+clock+"', 7)")

			require.NoError(t, loadReportFor(t, plain, db, lastOf("1999-01-01", 3), header+"1998-12-31,6\n"))
			assert.Equal(t, content{"1998-12-30": "4", "1998-12-31": "6", "1999-01-01": "7"},
				selected(t, db, "SELECT substr(CAST(day AS TEXT), 1, 10), sum(usd) FROM revenue GROUP BY 1"), dayType+clock)
		}
	}
}

func TestDayWithAZoneIsTheSessionsDay(t *testing.T) {
	needPostgres(t)
	for zone, want := range map[string]string{"UTC": "1999-12-06 00:00:00", "Asia/Tokyo": "1999-12-05 15:00:00"} {
		db := open(t, newURL(t)+"&timezone="+zone)
		execute(t, db, "CREATE TABLE revenue (day timestamptz, usd NUMERIC)")
		for range 2 {
			require.NoError(t, loadReport(t, plain, db, header+monday+",6\n"))
		}
		assert.Equal(t, content{want: "6"}, selected(t, db, "SELECT CAST(day AT TIME ZONE 'UTC' AS TEXT), usd FROM revenue"))
	}
}

func TestDayWithAZoneNeedsTheZoneOfItsRows(t *testing.T) {
	needPostgres(t)
	for zone, want := range map[string]content{
		"Europe/Berlin": {"09": "4", "10": "6", "11": "7"},
		"UTC":           {"09": "4", "10": "11"}, // as the manual warns
	} {
		db := open(t, newURL(t)+"&timezone="+zone)
		execute(t, db, "CREATE TABLE revenue (day timestamptz, usd NUMERIC)",
			"INSERT INTO revenue VALUES ('1999-12-09 Europe/Berlin', 4), ('1999-12-10 Europe/Berlin', 5), ('1999-12-11 Europe/Berlin', 7)")
		require.NoError(t, loadReport(t, plain, db, header+"1999-12-10,6\n"))
		assert.Equal(t, want, selected(t, db, "SELECT to_char(day AT TIME ZONE 'Europe/Berlin', 'DD'), sum(usd) FROM revenue GROUP BY 1"), zone)
	}
}

// The manual warns of this. The rows are Berlin's 9th, 10th and 11th.
func TestLocalMidnightInUTCCostsTheNextDay(t *testing.T) {
	for _, dayType := range []string{"TIMESTAMP", "TEXT"} {
		db := newDatabase(t)
		execute(t, db, "CREATE TABLE revenue (day "+dayType+", usd NUMERIC)",
			"INSERT INTO revenue VALUES ('1999-12-08 23:00', 4), ('1999-12-09 23:00', 5), ('1999-12-10 23:00', 7)")
		require.NoError(t, loadReport(t, plain, db, header+"1999-12-10,6\n"))
		assert.Equal(t, content{"1999-12-08": "4", "1999-12-09": "5", "1999-12-10": "6"},
			selected(t, db, "SELECT substr(CAST(day AS TEXT), 1, 10), usd FROM revenue"), dayType)
	}
}

func TestDayIsReplacedWhateverTheDateStyle(t *testing.T) {
	needPostgres(t)
	for _, dayType := range []string{"date", "timestamp(0)", "timestamptz", "own_date", "char(12)"} {
		for _, style := range []string{"German", "SQL,DMY", "Postgres,MDY"} {
			url := newURL(t)
			db := open(t, url)
			execute(t, db, "CREATE DOMAIN own_date AS date", "CREATE TABLE revenue (day "+dayType+", usd NUMERIC)",
				"INSERT INTO revenue VALUES ('1999-12-05', 4), ('1999-12-06', 5), ('1999-12-07', 7), ('1999-06-12', 8)")

			require.NoError(t, loadReport(t, plain, open(t, url+"&datestyle="+style), header+"1999-12-06,6\n"))
			assert.Equal(t, content{"1999-12-05": "4", "1999-12-06": "6", "1999-12-07": "7", "1999-06-12": "8"},
				selected(t, db, "SELECT CAST(CAST(day AS date) AS TEXT), usd FROM revenue"), dayType+" "+style)
		}
	}
}
