package main

import "context"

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
	text := "CREATE TABLE IF NOT EXISTS " + quoted(t.name) + " (" + sqlDay + " DATE NOT NULL, "
	for _, c := range t.splits {
		text += quoted(c.sqlName) + " TEXT NOT NULL, "
	}
	for _, c := range t.metrics {
		text += quoted(c.sqlName) + " " + db.figureType() + ", "
	}
	return text + "PRIMARY KEY (" + sqlList(t.key()) + "))"
}

// createLedger returns the table's ledger, which it makes in the same way.
func (t table) createLedger(ctx context.Context, db database) (ledger, error) {
	l, err := db.ledgerBeside(ctx, t.name)
	if l.exists || err != nil {
		return l, err
	}
	_, err = db.ExecContext(ctx, l.creation())
	if now, lookErr := db.ledgerBeside(ctx, t.name); now.exists || err == nil {
		return now, lookErr
	}
	return l, l.explain(explainWait(err))
}
