package store

import (
	"context"
	"database/sql"
	"fmt"
	"iter"
	"strings"
)

// An INSERT takes rows until it has this much, since each is a round trip to the server.
const (
	valuesInAnInsert = 16000   // well within what both databases allow
	bytesInAnInsert  = 1 << 20 // since the drivers hold several copies of it
)

// Replace makes rows all that a prepared table has for a date, or changes nothing.
func (t *Table) Replace(ctx context.Context, date string, rows iter.Seq[Row]) error {
	err := t.replaceAndCommit(ctx, date, rows)
	if t.DB.dialect.causeOf(err) == inARow {
		return fmt.Errorf("%w: %w", ErrBadRow, err)
	}
	return t.DB.markLasting(err)
}

func (t *Table) replaceAndCommit(ctx context.Context, date string, rows iter.Seq[Row]) error {
	if !t.ledger.exists {
		if err := t.findLedger(ctx); err != nil {
			return t.DB.explainOpening(err)
		}
	}
	tx, found, err := t.beginWithRecords(ctx)
	if err != nil {
		return err
	}
	defer tx.end()

	// Another run may have filled or claimed the table since it was prepared.
	if err := t.checkOwner(ctx, tx, found); err != nil {
		return err
	}
	if found.stored != found.present {
		if err := t.storeRecord(ctx, tx, found.present); err != nil {
			return err
		}
	}

	if err := t.checkCount(ctx, tx, date, "DELETE", 0, newStatement("DELETE"+t.ofADay(), date)); err != nil {
		return err
	}
	inserted, err := t.insert(ctx, tx, date, rows)
	if err != nil {
		return err
	}
	if err := t.checkCount(ctx, tx, date, "INSERT", inserted, t.DB.dialect.runDeferred()...); err != nil {
		return err
	}
	return tx.Commit()
}

// checkCount runs the last statements of a step, and counts the day's rows. A trigger, a rule or a
// row policy can swallow either step with no error.
func (t *Table) checkCount(ctx context.Context, tx transaction, date, step string, want int, last ...statement) error {
	var count int
	if err := tx.run(ctx, append(last, newStatement("SELECT count(*)"+t.ofADay(), date).into(&count))...); err != nil {
		return err
	}
	if count != want {
		return fmt.Errorf("%w count: %d after the %s, want %d; a trigger, rule or row policy may not drop rows, add any or keep old ones", ErrBadRow, count, step, want)
	}
	return nil
}

func (t *Table) ofADay() string { return " FROM " + quoted(t.Name) + " WHERE " + sqlDay + " = $1" }

// insert adds a day's rows, and returns how many those are.
func (t *Table) insert(ctx context.Context, tx transaction, date string, rows iter.Seq[Row]) (count int, err error) {
	var values []any // of the next INSERT, as ExecContext takes them
	bytes := 0
	for r := range rows {
		count++
		values = append(values, date)
		for _, split := range r.Splits {
			values, bytes = append(values, split), bytes+len(split)
		}
		for _, figure := range r.Figures {
			values, bytes = append(values, sql.NullString{String: figure, Valid: figure != ""}), bytes+len(figure)
		}
		if len(values) >= valuesInAnInsert || bytes >= bytesInAnInsert {
			if err := t.insertValues(ctx, tx, values); err != nil {
				return 0, err
			}
			values, bytes = values[:0], 0
		}
	}
	return count, t.insertValues(ctx, tx, values)
}

// insertValues runs one INSERT for any values. Each has a placeholder, so none can become SQL.
func (t *Table) insertValues(ctx context.Context, tx transaction, values []any) error {
	if len(values) == 0 {
		return nil
	}
	columns := t.columns()
	tuples := make([]string, len(values)/len(columns))
	placeholders := make([]string, len(columns))
	for r := range tuples {
		for c := range placeholders {
			placeholders[c] = t.DB.dialect.placeholder(r*len(columns) + c + 1)
		}
		tuples[r] = "(" + strings.Join(placeholders, ",") + ")"
	}
	_, err := tx.ExecContext(ctx, "INSERT INTO "+quoted(t.Name)+" ("+quoted(columns...)+") VALUES "+strings.Join(tuples, ","), values...)
	return err
}
