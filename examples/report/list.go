package main

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	quotedItem = regexp.MustCompile(`^"((?:[^"]|"")*)"\s*(?:,|$)`)

	// An item that tries to quote a comma and fails: its quote is still open
	// at the comma or the end, or is of another kind.
	misquotedItem = regexp.MustCompile(`^"(?:[^",]|"")*(?:,|$)|^[“‘'][^”’']*,[^”’']*[”’']\s*(?:,|$)`)

	inSingleQuotes = regexp.MustCompile(`^'.*'$`)
)

// list splits at commas. As in CSV, an item in double quotes may hold commas,
// and "" for a quote; any other quote is part of its item. The list may be empty, but
// an item may not, since that is what an unset variable leaves.
func list(s string) (items []string, err error) {
	for more := strings.TrimSpace(s) != ""; more; {
		var item string
		item, s, more, err = firstItem(strings.TrimSpace(s))
		if err != nil {
			return nil, err
		}
		if item == "" {
			return nil, fmt.Errorf("item %d is empty; look for a stray comma or an unset variable", len(items)+1)
		}
		items = append(items, item)
	}
	return items, nil
}

// names is list for the names of metrics or dimensions.
func names(s string) ([]string, error) {
	items, err := list(s)
	if err != nil {
		return nil, err
	}
	for _, name := range items {
		if err := checkName(name); err != nil {
			return nil, err
		}
	}
	return items, nil
}

// checkName refuses a name that starts with a quote, as none of DT's does. The quote
// was meant for the shell: cmd.exe keeps single ones, and every shell curly ones.
func checkName(name string) error {
	if strings.IndexAny(name, `'‘“`) == 0 {
		return fmt.Errorf("unclear quotes at %s; put straight double quotes around the whole argument", name)
	}
	return nil
}

// firstItem returns the item that s starts with, and what follows its comma, if it has one.
func firstItem(s string) (item, rest string, hasComma bool, err error) {
	if m := quotedItem.FindStringSubmatch(s); m != nil {
		whole, inside := m[0], m[1]
		if inside == "" {
			return "", "", false, fmt.Errorf("nothing between the quotes at %s", s)
		}
		return strings.ReplaceAll(inside, `""`, `"`), s[len(whole):], strings.HasSuffix(whole, ","), nil
	}
	if misquotedItem.MatchString(s) {
		return "", "", false, fmt.Errorf(`unclear quotes at %s; put straight double quotes around the whole item, as in "a, b"`, s)
	}
	item, rest, hasComma = strings.Cut(s, ",")
	return strings.TrimSpace(item), rest, hasComma, nil
}
