package store

import (
	"context"
	"slices"
	"strings"
)

// Days returns the table's days from start to end, the oldest first, after its newest day before those.
func (t *Table) Days(ctx context.Context, start, end string) ([]string, error) {
	days, err := t.DB.dialect.days(ctx, t.DB, t.Name, start, end)
	if err != nil {
		return nil, t.DB.markLasting(err)
	}
	days = slices.DeleteFunc(days, func(date string) bool { return date > end })
	slices.Sort(days)
	older, _ := slices.BinarySearch(days, start)
	return days[max(0, older-1):], nil
}

// Deletion returns a statement with which a person can delete some dates. It names the table's
// schema, since that person's session may find another table by the same name.
func (t *Table) Deletion(ctx context.Context, dates []string) (string, error) {
	if err := t.findLedger(ctx); err != nil {
		return "", t.DB.markLasting(err)
	}
	return "DELETE FROM " + t.ledger.schema + quoted(t.Name) + " WHERE " + DayColumn + " IN ('" + strings.Join(dates, "', '") + "')", nil
}
