package main

import (
	"context"
	"regexp"
	"slices"
	"strings"
)

// On a conflict, SQLite's REPLACE deletes the row that is in the way, of whatever day, and
// says nothing. INSERT OR ABORT would overrule it, but also each OR IGNORE in a trigger. So it
// is refused. No pragma tells of it, so this reads the statements that made the table.

// checkNoReplace refuses REPLACE in a SQLite table, or in one that it is a view of.
func (t table) checkNoReplace(ctx context.Context, tx transaction) error {
	if tx.isPostgres {
		return nil
	}
	cells, err := tx.run(ctx, newStatement("SELECT type, lower(tbl_name), sql FROM sqlite_schema"))
	if err != nil {
		return err
	}
	words := map[[2]string][]string{} // by a type and a table's name
	for object := range slices.Chunk(cells, 3) {
		key := [2]string{object[0], object[1]}
		words[key] = append(words[key], wordsOf(object[2])...)
	}

	reached := []string{t.name} // with words that name no table, which do no harm
	for i := 0; i < len(reached); i++ {
		for _, word := range words[[2]string{"view", reached[i]}] {
			if name := unquoted(word); !slices.Contains(reached, name) {
				reached = append(reached, name)
			}
		}
	}
	for _, name := range reached {
		if replacesOnConflict(words[[2]string{"table", name}]) || replacesInto(words[[2]string{"trigger", name}], reached) {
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
