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
	for s = strings.TrimSpace(s); s != ""; s = strings.TrimSpace(s) {
		if m := quotedItem.FindStringSubmatch(s); m != nil {
			if m[1] == "" {
				return nil, fmt.Errorf("nothing between the quotes at %s", s)
			}
			items, s = append(items, strings.ReplaceAll(m[1], `""`, `"`)), s[len(m[0]):]
			continue
		}
		if misquotedItem.MatchString(s) {
			return nil, fmt.Errorf(`unclear quotes at %s; put straight double quotes around the whole item, as in "a, b"`, s)
		}
		var item string
		if item, s, _ = strings.Cut(s, ","); item != "" {
			items = append(items, strings.TrimSpace(item))
		}
	}
	return items, nil
}
