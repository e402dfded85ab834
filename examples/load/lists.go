package main

import (
	"fmt"
	"slices"
	"strings"
)

// without returns those of some items that are not among the others.
func without(items, others []string) []string {
	return slices.DeleteFunc(slices.Clone(items), func(item string) bool { return slices.Contains(others, item) })
}

// named lists items, and stays short however many there are.
func named(items []string) string {
	const mostNamed = 10
	list := strings.Join(items[:min(len(items), mostNamed)], ", ")
	if len(items) > mostNamed {
		list += fmt.Sprintf(" and %d more", len(items)-mostNamed)
	}
	return list
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
