package main

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// prepare creates the table if there is none, and checks that a load can write to it.
// Call it before ordering, so that a wrong setup spends no report.
func (t table) prepare(ctx context.Context, db database) error {
	if err := t.check(); err != nil {
		return fmt.Errorf("nothing was ordered: in the declaration: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	err := retry(ctx, isLasting, func() error {
		if err := db.PingContext(ctx); err != nil {
			return fmt.Errorf("opening the database at DATABASE_URL: %w", err)
		}
		if err := t.create(ctx, db); err != nil {
			return fmt.Errorf("creating the table %s: %w", t.name, err)
		}
		if err := t.rehearse(ctx, db); err != nil {
			return fmt.Errorf("trying to write to the table %s: %w", t.name, err)
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("nothing was ordered: %w", err)
	}
	return nil
}

// create makes the table unless it exists. It looks first, because PostgreSQL's IF NOT
// EXISTS sees only the first schema of the search path, and wants the right to create there.
func (t table) create(ctx context.Context, db database) error {
	if t.exists(ctx, db) {
		return nil
	}
	statement := "CREATE TABLE IF NOT EXISTS " + quoted(t.name) + " (" + quoted(dayColumn.sqlName) + " DATE NOT NULL, "
	for _, c := range t.splits {
		statement += quoted(c.sqlName) + " TEXT NOT NULL, "
	}
	for _, c := range t.metrics {
		statement += quoted(c.sqlName) + " " + db.figureType() + ", "
	}
	_, err := db.ExecContext(ctx, statement+"PRIMARY KEY ("+sqlList(t.key())+"))")
	if err != nil && t.exists(ctx, db) {
		return nil // another run made it at the same moment
	}
	return err
}

func (t table) exists(ctx context.Context, db database) bool {
	_, err := db.ExecContext(ctx, "SELECT 1 FROM "+quoted(t.name)+" LIMIT 0")
	return err == nil
}

// rehearse writes a made-up day, and rolls it back. So the database itself tells us of a
// missing column, a key that lacks a split, a metric that cannot be NULL or a missing right.
func (t table) rehearse(ctx context.Context, db database) error {
	tx, err := db.beginWriting(ctx, t.name)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // nothing is ever committed
	for _, rows := range t.samples() {
		err := t.replace(ctx, db, tx, day{date: "2000-01-01", rows: rows})
		if isLasting(err) {
			return fmt.Errorf("%w\nif you have changed the splits or metrics, give the table a new name", err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// samples returns the rows of some days, which have each shape that a report's may have.
func (t table) samples() [][]row {
	ones := func(columns []column) []string { return slices.Repeat([]string{"1"}, len(columns)) }
	with := func(cells []string, i int, cell string) []string {
		return slices.Replace(slices.Clone(cells), i, i+1, cell)
	}

	plain := row{splits: ones(t.splits), figures: ones(t.metrics)}
	days := [][]row{{plain}}
	for i := range t.splits { // two rows that only this split tells apart
		days = append(days, []row{plain, {with(plain.splits, i, "2"), plain.figures}})
	}
	if len(t.metrics) > 1 { // a lone metric is never empty, since such a row is skipped
		for i := range t.metrics {
			days = append(days, []row{{plain.splits, with(plain.figures, i, "")}})
		}
	}
	return days
}
