package main

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// These need a person, though the database itself gave no error.
var (
	errHidden    = errors.New("there is one already in the schema")
	errNarrowKey = errors.New("a unique constraint must have the day and every split")
)

// prepare creates the table if there is none, and checks its columns, keys and rights.
// Call it before ordering, so that a fault in those spends no report.
func (t table) prepare(ctx context.Context, db database) error {
	if err := t.check(); err != nil {
		return fmt.Errorf("nothing was ordered: in the declaration: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	err := retry(ctx, isFinalForPreparing, func() error {
		if err := db.connect(ctx); err != nil {
			return fmt.Errorf("opening the database at DATABASE_URL: %w", err)
		}
		if err := t.create(ctx, db); err != nil {
			return fmt.Errorf("creating the table %s: %w", t.name, explainWait(err))
		}
		if err := t.checkFit(ctx, db); err != nil {
			return fmt.Errorf("trying to write to the table %s: %w", t.name, err)
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("nothing was ordered: %w", err)
	}
	return nil
}

func isFinalForPreparing(err error) bool {
	return isLasting(err) || errors.Is(err, errHidden) || errors.Is(err, errNarrowKey)
}

// create makes the table unless it exists. It looks first, because PostgreSQL's IF NOT
// EXISTS sees only the first schema of the search path, and wants the right to create there.
func (t table) create(ctx context.Context, db database) error {
	if exists, err := db.hasTable(ctx, t.name); exists || err != nil {
		return err
	}
	if err := db.checkNotHidden(ctx, t.name); err != nil {
		return err
	}
	_, err := db.ExecContext(ctx, t.creation(db))
	if err == nil {
		return nil
	}
	if exists, _ := db.hasTable(ctx, t.name); exists {
		return nil // another run made it at the same moment
	}
	return err
}

func (t table) creation(db database) string {
	statement := "CREATE TABLE IF NOT EXISTS " + quoted(t.name) + " (" + quoted(dayColumn.sqlName) + " DATE NOT NULL, "
	for _, c := range t.splits {
		statement += quoted(c.sqlName) + " TEXT NOT NULL, "
	}
	for _, c := range t.metrics {
		statement += quoted(c.sqlName) + " " + db.figureType() + ", "
	}
	return statement + "PRIMARY KEY (" + sqlList(t.key()) + "))"
}
