package store

import (
	"context"
	"regexp"
	"slices"
	"strings"
)

// On a conflict, SQLite's REPLACE deletes the row that is in the way, of whatever day, and
// says nothing. INSERT OR ABORT would overrule it, but also each OR IGNORE in a trigger. So it
// is refused. No pragma tells of it, so this reads the statements that made the table.

// checkNoReplace refuses REPLACE in a table, or in one that it is a view of.
func checkNoReplace(ctx context.Context, q querier, table string) error {
	type object struct{ kind, table string }
	words := map[object][]string{}
	schema := newStatement("SELECT type, lower(tbl_name), coalesce(sql, '') FROM sqlite_schema")
	schema.scan = func(r row) error {
		var o object
		var text string
		err := r.Scan(&o.kind, &o.table, &text)
		words[o] = append(words[o], wordsOf(text)...)
		return err
	}
	if err := schema.run(ctx, q); err != nil {
		return err
	}

	reached := []string{table} // with words that name no table, which do no harm
	for i := 0; i < len(reached); i++ {
		for _, word := range words[object{"view", reached[i]}] {
			if name := unquoted(word); !slices.Contains(reached, name) {
				reached = append(reached, name)
			}
		}
	}
	for _, name := range reached {
		if replacesOnConflict(words[object{"table", name}]) || replacesInto(words[object{"trigger", name}], reached) {
			return refusef("%s has ON CONFLICT REPLACE, or a trigger with REPLACE INTO, which can delete a row of another day or split; "+
				"make it again without that, or give the load a table of its own", name)
		}
	}
	return nil
}

// replacesOnConflict reports whether a table has a key with ON CONFLICT REPLACE. After NOT
// NULL, that clause only puts in a default.
func replacesOnConflict(words []string) bool {
	text := strings.Join(words, "\x00")
	return strings.Count(text, "\x00on\x00conflict\x00replace") > strings.Count(text, "\x00null\x00on\x00conflict\x00replace")
}

// replacesInto reports whether a trigger has REPLACE INTO one of some tables.
func replacesInto(words, tables []string) bool {
	for i := 2; i < len(words); i++ {
		if words[i-2] == "replace" && words[i-1] == "into" && slices.Contains(tables, unquoted(words[i])) {
			return true
		}
	}
	return false
}

// sqlWord matches a comment, something in one of SQLite's four kinds of quotes, or a bare word.
var sqlWord = regexp.MustCompile(`(?s)--[^\n]*|/\*.*?(\*/|$)|('[^']*')+|("[^"]*")+|(\x60[^\x60]*\x60)+|\[[^\]]*\]|[\w$[:^ascii:]]+`)

// wordsOf returns the words of a statement in lower case, without comments or punctuation.
func wordsOf(text string) []string {
	isComment := func(word string) bool { return strings.HasPrefix(word, "--") || strings.HasPrefix(word, "/*") }
	return slices.DeleteFunc(sqlWord.FindAllString(strings.ToLower(text), -1), isComment)
}

func unquoted(word string) string { return strings.Trim(word, "'\"`[]") }
