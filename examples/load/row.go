package main

import (
	"slices"
	"strings"
)

// A row has a value for each of a table's splits, and a figure for each of its metrics.
// An empty figure is stored as NULL.
type row struct{ splits, figures []string }

// A packedRow is a row as one string. Each cell ends in a NUL, so packed rows sort by their splits.
type packedRow string

// These keep a NUL out of a packed cell, and keep the cells' order.
var (
	escaper   = strings.NewReplacer("\x00", "\x01\x01", "\x01", "\x01\x02")
	unescaper = strings.NewReplacer("\x01\x01", "\x00", "\x01\x02", "\x01")
)

func (r row) pack() packedRow {
	cells := slices.Concat(r.splits, r.figures, []string{""}) // the last, for a NUL at the end
	for i, cell := range cells {
		cells[i] = escaper.Replace(cell)
	}
	return packedRow(strings.Join(cells, "\x00"))
}

// unpack returns the row of a table that has so many splits.
func (p packedRow) unpack(splits int) row {
	cells := strings.Split(string(p[:len(p)-1]), "\x00")
	if strings.Contains(string(p), "\x01") {
		for i, cell := range cells {
			cells[i] = unescaper.Replace(cell)
		}
	}
	return row{splits: cells[:splits], figures: cells[splits:]}
}

// first returns the part of p that holds so many cells.
func (p packedRow) first(cells int) packedRow {
	end := 0
	for range cells {
		end += strings.IndexByte(string(p[end:]), 0) + 1
	}
	return p[:end]
}

// A rowStore holds packed rows end to end, in about as much memory as their text. It is in
// blocks, so that growing copies nothing.
type rowStore struct{ blocks []*strings.Builder }

func (s *rowStore) isEmpty() bool { return len(s.blocks) == 0 }

func (s *rowStore) add(p packedRow) {
	const blockSize = 16 << 10
	last := len(s.blocks) - 1
	if s.isEmpty() || s.blocks[last].Len()+len(p) > blockSize {
		s.blocks, last = append(s.blocks, new(strings.Builder)), last+1
		s.blocks[last].Grow(max(blockSize, len(p)))
	}
	s.blocks[last].WriteString(string(p))
}

// sorted returns the rows, each of which has so many cells.
func (s *rowStore) sorted(cells int) (rows []packedRow) {
	for _, block := range s.blocks {
		for rest := packedRow(block.String()); rest != ""; {
			p := rest.first(cells)
			rows, rest = append(rows, p), rest[len(p):]
		}
	}
	slices.Sort(rows)
	return rows
}
