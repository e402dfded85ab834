package store

import (
	"context"
	"strings"
	"time"
)

// Both databases refuse a table in which a day's rows are not those with day = 'YYYY-MM-DD'. A
// timestamp may be another zone's midnight, as Berlin's 10th is 23:00 on the 9th in UTC.

const wantDates = `want a date, or text as YYYY-MM-DD. Give the load a table of its own, or see "A day that is no date" in dtauth's CHANGELOG.md`

// dayTypeOf returns the type of the day's column, in lower case. That sees through a view or a domain.
func dayTypeOf(ctx context.Context, q querier, table string) (string, error) {
	rows, err := q.QueryContext(ctx, "SELECT "+sqlDay+" FROM "+quoted(table)+" LIMIT 0")
	if err != nil {
		return "", err
	}
	defer rows.Close()
	types, err := rows.ColumnTypes()
	if err != nil {
		return "", err
	}
	return strings.ToLower(types[0].DatabaseTypeName()), rows.Err()
}

func refuseDayType(dayType string) error {
	return refusef("the column %s has the type %s: %s", DayColumn, dayType, wantDates)
}

// checkDates takes the values of the day's column as SQL spells them, so that only text is in quotes.
func checkDates(literals []string) error {
	for _, literal := range literals {
		if _, err := time.Parse("'"+time.DateOnly+"'", literal); err != nil {
			return refusef("the column %s holds %.40q: %s", DayColumn, literal, wantDates)
		}
	}
	return nil
}

// distinctDays is a subquery for each value of the day's column. It leaves out NULL, which no load takes for a day.
func distinctDays(table string) string {
	return "(SELECT DISTINCT " + sqlDay + " AS value FROM " + quoted(table) + " WHERE " + sqlDay + " IS NOT NULL) AS days"
}
