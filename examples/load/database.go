package main

import (
	"fmt"

	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// A database is SQLite or PostgreSQL.
type database = store.DB

// openDatabase takes the value of DATABASE_URL, and does not connect yet.
func openDatabase(url string) (database, error) {
	db, err := store.Open(url)
	if err != nil {
		return db, fmt.Errorf("DATABASE_URL: %w", err)
	}
	return db, nil
}

// tableIn returns the feed's table in a database.
func (f feed) tableIn(db database) *store.Table {
	return &store.Table{
		DB: db, Name: f.name, Splits: sqlNames(f.splits), Metrics: sqlNames(f.metrics),
		Account: f.account, Declaration: f.declaration(),
	}
}
