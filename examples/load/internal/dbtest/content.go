package dbtest

import (
	"database/sql"
	"maps"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// Content is what a table holds: each row's figures under its key, both joined by commas.
type Content map[string]string

// With returns c after some changes.
func (c Content) With(changes Content) Content {
	changed := maps.Clone(c)
	maps.Copy(changed, changes)
	return changed
}

// Lacking returns c without some keys.
func (c Content) Lacking(keys ...string) Content {
	left := maps.Clone(c)
	for _, key := range keys {
		delete(left, key)
	}
	return left
}

// CSV returns the rows of a report that has c.
func (c Content) CSV() string {
	var text strings.Builder
	for key, figures := range c {
		text.WriteString(key + "," + figures + "\n")
	}
	return text.String()
}

// Stored returns what a table holds, and requires that no key is there twice.
func Stored(tb testing.TB, t *store.Table) Content {
	tb.Helper()
	key := "CAST(day AS TEXT)"
	for _, split := range t.Splits {
		key += ` || ',' || CAST("` + split + `" AS TEXT)`
	}
	return Selected(tb, t.DB, "SELECT "+key+`, "`+strings.Join(t.Metrics, `", "`)+`" FROM "`+t.Name+`"`)
}

// Selected runs a query that gives a label and then figures.
func Selected(tb testing.TB, db store.DB, query string) Content {
	tb.Helper()
	rows, err := db.QueryContext(tb.Context(), query)
	require.NoError(tb, err)
	defer rows.Close()
	names, err := rows.Columns()
	require.NoError(tb, err)

	found := Content{}
	for rows.Next() {
		var label string
		figures := make([]sql.Null[float64], len(names)-1)
		targets := []any{&label}
		for i := range figures {
			targets = append(targets, &figures[i])
		}
		require.NoError(tb, rows.Scan(targets...))
		_, isTwice := found[label]
		require.False(tb, isTwice, "%s is there twice", label)
		found[label] = joined(figures)
	}
	require.NoError(tb, rows.Err())
	return found
}

func joined(figures []sql.Null[float64]) string {
	texts := make([]string, len(figures))
	for i, figure := range figures {
		texts[i] = "NULL"
		if figure.Valid {
			texts[i] = strconv.FormatFloat(figure.V, 'f', -1, 64)
		}
	}
	return strings.Join(texts, ",")
}
