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
)

// list splits at commas. As in CSV, an item in double quotes may hold commas,
// and "" for a quote; any other quote is part of its item.
func list(s string) ([]string, error) {
	items := []string{}
	for {
		s = strings.TrimSpace(s)
		if s == "" {
			return items, nil
		}
		item, rest, err := firstItem(s)
		if err != nil {
			return nil, err
		}
		if item != "" {
			items = append(items, item)
		}
		s = rest
	}
}

// firstItem returns the item that s starts with, and what follows its comma.
func firstItem(s string) (item, rest string, err error) {
	if m := quotedItem.FindStringSubmatch(s); m != nil {
		whole, inside := m[0], m[1]
		if inside == "" {
			return "", "", fmt.Errorf("nothing between the quotes at %s", s)
		}
		return strings.ReplaceAll(inside, `""`, `"`), s[len(whole):], nil
	}
	if misquotedItem.MatchString(s) {
		return "", "", fmt.Errorf(`unclear quotes at %s; put straight double quotes around the whole item, as in "a, b"`, s)
	}
	item, rest, _ = strings.Cut(s, ",")
	return strings.TrimSpace(item), rest, nil
}
