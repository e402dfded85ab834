package main

import (
	"slices"
	"strings"

	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// This file holds a report's rows in about as much memory as their text.

// A packedRow is a row as one string. Each cell ends in a NUL, so packed rows sort by their splits.
type packedRow string

// These keep a NUL out of a packed cell, and keep the cells' order.
var (
	escaper   = strings.NewReplacer("\x00", "\x01\x01", "\x01", "\x01\x02")
	unescaper = strings.NewReplacer("\x01\x01", "\x00", "\x01\x02", "\x01")
)

func pack(r store.Row) packedRow {
	cells := slices.Concat(r.Splits, r.Figures, []string{""}) // the last, for a NUL at the end
	for i, cell := range cells {
		cells[i] = escaper.Replace(cell)
	}
	return packedRow(strings.Join(cells, "\x00"))
}

// unpack returns the row of a table that has so many splits.
func (p packedRow) unpack(splits int) store.Row {
	cells := strings.Split(string(p[:len(p)-1]), "\x00")
	if strings.Contains(string(p), "\x01") {
		for i, cell := range cells {
			cells[i] = unescaper.Replace(cell)
		}
	}
	return store.Row{Splits: cells[:splits], Figures: cells[splits:]}
}

// first returns the part of p that holds so many cells.
func (p packedRow) first(cells int) packedRow {
	end := 0
	for range cells {
		end += strings.IndexByte(string(p[end:]), 0) + 1
	}
	return p[:end]
}

// packedRows lie end to end. They are in blocks, so that growing copies nothing.
type packedRows struct {
	blocks []*strings.Builder
	count  int
}

func (s *packedRows) add(p packedRow) {
	const blockSize = 16 << 10
	last := len(s.blocks) - 1
	if s.count == 0 || s.blocks[last].Len()+len(p) > blockSize {
		s.blocks, last = append(s.blocks, new(strings.Builder)), last+1
		s.blocks[last].Grow(max(blockSize, len(p)))
	}
	s.blocks[last].WriteString(string(p))
	s.count++
}

// sorted returns the rows, each of which has so many cells.
func (s *packedRows) sorted(cells int) (rows []packedRow) {
	for _, block := range s.blocks {
		for rest := packedRow(block.String()); rest != ""; {
			p := rest.first(cells)
			rows, rest = append(rows, p), rest[len(p):]
		}
	}
	slices.Sort(rows)
	return rows
}
