package recipes_test

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
)

// A dayTable is a database, for sql.OpenDB, with one column of days. It knows the two
// statements of the manual's recipes, and only inside a transaction.
type dayTable struct {
	mu   sync.Mutex
	days []string
}

// Days returns the committed rows.
func (t *dayTable) Days() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.days)
}

// Connect implements driver.Connector.
func (t *dayTable) Connect(context.Context) (driver.Conn, error) { return &tableConn{table: t}, nil }

// Driver implements driver.Connector.
func (t *dayTable) Driver() driver.Driver { return nil }

// A tableConn is a connection, and its own transaction.
type tableConn struct {
	table   *dayTable
	pending []string
}

func (c *tableConn) Prepare(string) (driver.Stmt, error) { return nil, errors.ErrUnsupported }
func (c *tableConn) Close() error                        { return nil }
func (c *tableConn) Rollback() error                     { return nil }

func (c *tableConn) Begin() (driver.Tx, error) {
	c.pending = c.table.Days()
	return c, nil
}

func (c *tableConn) Commit() error {
	c.table.mu.Lock()
	defer c.table.mu.Unlock()
	c.table.days = c.pending
	return nil
}

func (c *tableConn) ExecContext(_ context.Context, statement string, args []driver.NamedValue) (driver.Result, error) {
	first, second := fmt.Sprint(args[0].Value), fmt.Sprint(args[1].Value)
	if strings.HasPrefix(statement, "DELETE") {
		c.pending = slices.DeleteFunc(c.pending, func(day string) bool { return first <= day && day <= second })
	} else {
		c.pending = append(c.pending, first)
	}
	return driver.ResultNoRows, nil
}
