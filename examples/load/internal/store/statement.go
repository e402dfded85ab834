package store

import (
	"context"
	"database/sql"
	"strings"
)

// A statement is SQL with $1, $2 and so on for its arguments, and a place for its result.
type statement struct {
	text string
	args []any           // as the drivers take them
	scan func(row) error // for each row; nil drops them
}

// A row is either driver's place in a result.
type row interface {
	Next() bool
	Scan(cells ...any) error
	Err() error
}

// A querier is a database or a transaction.
type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

func newStatement(text string, args ...string) statement {
	s := statement{text: text}
	for _, arg := range args {
		s.args = append(s.args, arg)
	}
	return s
}

// into has a statement store its row, if it gives one, in the variables that cells point to.
func (s statement) into(cells ...any) statement {
	s.scan = func(r row) error { return r.Scan(cells...) }
	return s
}

// listInto has a statement of one column append each of its rows to list.
func (s statement) listInto(list *[]string) statement {
	s.scan = func(r row) error {
		*list = append(*list, "")
		return r.Scan(&(*list)[len(*list)-1])
	}
	return s
}

func (s statement) run(ctx context.Context, q querier) error {
	rows, err := q.QueryContext(ctx, s.text, s.args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	return s.read(rows)
}

func (s statement) read(r row) error {
	for r.Next() {
		if s.scan == nil {
			continue
		}
		if err := s.scan(r); err != nil {
			return err
		}
	}
	return r.Err()
}

// quoted lists plain names for a statement. In quotes they may be words of SQL too, such as "order".
func quoted(names ...string) string { return `"` + strings.Join(names, `", "`) + `"` }

// sqlDay is the day's column in a statement.
var sqlDay = quoted(DayColumn)
