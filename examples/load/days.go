package main

import (
	"context"
	"slices"
	"strings"
	"time"
)

// This file asks which days a table has.

// checkDays refuses a table in which a day's rows are not those with day = 'YYYY-MM-DD'. A
// timestamp may be another zone's midnight, as Berlin's 10th is 23:00 on the 9th in UTC.
func (t table) checkDays(ctx context.Context, tx transaction) error {
	const cure = `want a date, or text as YYYY-MM-DD. Give the load a table of its own, or see "A day that is no date" in dtauth's CHANGELOG.md`
	dayType, err := t.dayType(ctx, tx)
	if err != nil {
		return err
	}
	isText := slices.Contains([]string{"text", "varchar", "bpchar"}, dayType)
	switch {
	case tx.isPostgres && dayType == "date":
		return nil
	case tx.isPostgres && !isText, strings.Contains(dayType, "time"):
		return refusef("the column %s has the type %s: %s", dayColumn.sqlName, dayType, cure)
	}

	literals, err := t.distinctDays(ctx, tx, tx.isPostgres)
	if err != nil {
		return err
	}
	for _, literal := range literals {
		if _, err := time.Parse("'"+time.DateOnly+"'", literal); err != nil {
			return refusef("the column %s holds %.40q: %s", dayColumn.sqlName, literal, cure)
		}
	}
	return nil
}

// dayType returns the type of the day's column, in lower case. That sees through a view or a domain.
func (t table) dayType(ctx context.Context, tx transaction) (string, error) {
	rows, err := tx.QueryContext(ctx, "SELECT "+sqlDay+" FROM "+quoted(t.name)+" LIMIT 0")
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

// distinctDays returns each value of the day's column as SQL spells it, so that only text is in
// quotes. It leaves out NULL, which no load takes for a day.
func (t table) distinctDays(ctx context.Context, q querier, isPostgres bool) ([]string, error) {
	from := " FROM " + quoted(t.name) + " WHERE " + sqlDay
	distinct := " FROM (SELECT DISTINCT " + sqlDay + " AS value" + from + " IS NOT NULL) AS days"
	if isPostgres {
		return newStatement("SELECT quote_literal(value::text)"+distinct).texts(ctx, q)
	}
	index, err := newStatement(sqliteIndexOn, t.name, dayColumn.sqlName).texts(ctx, q)
	if err != nil {
		return nil, err
	}
	if len(index) == 0 {
		return newStatement("SELECT quote(value)"+distinct).texts(ctx, q)
	}

	// DISTINCT reads every row, which would take most of a daily run's time. This hops along
	// the index, from each value to the next.
	least := func(condition string) string {
		return "(SELECT " + sqlDay + from + condition + " ORDER BY " + sqlDay + " COLLATE BINARY LIMIT 1)"
	}
	return newStatement(`WITH RECURSIVE "each day"(value) AS (SELECT `+least(" IS NOT NULL")+
		` UNION ALL SELECT `+least(` COLLATE BINARY > "each day".value`)+` FROM "each day" WHERE value IS NOT NULL)`+
		` SELECT quote(value) FROM "each day" WHERE value IS NOT NULL`).texts(ctx, q)
}

// storedDays returns the table's days from start to end, the oldest first, after its newest day
// before those.
func (t table) storedDays(ctx context.Context, q querier, isPostgres bool, start, end string) (days []string, err error) {
	if isPostgres {
		from := " FROM " + quoted(t.name) + " WHERE " + sqlDay
		// A cast to text would follow the session's DateStyle.
		days, err = newStatement("SELECT to_char(value::date, 'YYYY-MM-DD') FROM (SELECT DISTINCT "+sqlDay+" AS value"+from+" BETWEEN $1 AND $2"+
			" UNION ALL SELECT max("+sqlDay+")"+from+" < $1) AS days WHERE isfinite(value::date)", start, end).texts(ctx, q)
	} else {
		days, err = t.distinctDays(ctx, q, false)
		for i, literal := range days {
			days[i] = strings.Trim(literal, "'")
		}
	}
	days = slices.DeleteFunc(days, func(date string) bool { return date > end })
	slices.Sort(days)
	older, _ := slices.BinarySearch(days, start)
	return days[max(0, older-1):], err
}

// storedOf returns those of some sorted dates for which the table has rows.
func (t table) storedOf(ctx context.Context, db database, dates []string) ([]string, error) {
	if len(dates) == 0 {
		return nil, nil
	}
	stored, err := t.storedDays(ctx, db, db.isPostgres, dates[0], dates[len(dates)-1])
	return slices.DeleteFunc(stored, func(date string) bool { return !slices.Contains(dates, date) }), err
}

// isOneOf returns SQL that holds for the rows of some days. The dates must be a period's.
func isOneOf(dates []string) string {
	return dayColumn.sqlName + " IN ('" + strings.Join(dates, "', '") + "')"
}
