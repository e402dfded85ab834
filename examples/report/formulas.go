package main

import (
	"bufio"
	"errors"
	"io"
	"regexp"
	"strings"
)

// Advertisers and publishers choose the names in a report, and a spreadsheet runs a cell that
// starts like a formula. An apostrophe before such a cell keeps it text.

// A signed number starts like a formula too, and must stay a number. Telling the two apart
// takes reading ahead, so a cell of more than lookAhead bytes counts as text.
const lookAhead = 1 << 20

// These match the rest of a number's cell, after its sign.
const unsignedNumber = `^\d+(\.\d+)?([eE][+-]?\d+)?`

var (
	restOfNumber       = regexp.MustCompile(unsignedNumber + `([,\r\n]|$)`)
	restOfQuotedNumber = regexp.MustCompile(unsignedNumber + `"([,\r\n]|$)`)
)

// copyAsText copies CSV byte for byte, but for an apostrophe before each cell that starts like
// a formula. It returns how many those are. Once from has failed, it must fail again at each
// read, as a report does, since reading ahead drops an error.
func copyAsText(to io.Writer, from io.Reader) (changed int, err error) {
	in, out := bufio.NewReaderSize(from, lookAhead), bufio.NewWriterSize(to, 64<<10)
	if start, _ := in.Peek(len(byteOrderMark)); string(start) == byteOrderMark {
		_, _ = out.Write(start) // out repeats any error below
		_, _ = in.Discard(len(start))
	}

	at, hasText := atCellStart, false // of the current cell
	for {
		b, err := in.ReadByte()
		if errors.Is(err, io.EOF) {
			return changed, out.Flush()
		}
		if err != nil {
			return changed, errors.Join(err, out.Flush())
		}

		opensOrCloses := b == '"' && at != afterQuote
		if !hasText && !opensOrCloses {
			hasText = true
			if startsFormula(b, at, in) {
				changed++
				_ = out.WriteByte('\'')
			}
		}
		if err := out.WriteByte(b); err != nil {
			return changed, err
		}
		if at = at.after(b); at == atCellStart {
			hasText = false
		}
	}
}

// startsFormula judges a cell by the first byte of its text, which stands at a place and is
// followed by rest.
func startsFormula(first byte, at place, rest *bufio.Reader) bool {
	switch first {
	case '=', '@', '\t':
		return true
	case '+', '-':
		return !isNumber(at, rest)
	case '\r':
		next, _ := rest.Peek(1)
		endsTheLine := at != inQuotes && (len(next) == 0 || next[0] == '\n')
		return !endsTheLine
	}
	return false
}

// isNumber reports whether the cell whose sign stands at a place is a number.
func isNumber(at place, rest *bufio.Reader) bool {
	pattern := restOfNumber
	if at == inQuotes {
		pattern = restOfQuotedNumber
	}
	for size := 1; size <= lookAhead; size++ {
		ahead, err := rest.Peek(size)
		if err != nil || !strings.ContainsRune(`0123456789.eE+-"`, rune(ahead[size-1])) {
			return pattern.Match(ahead) // it reaches to the cell's end, or to what no number has
		}
	}
	return false
}
