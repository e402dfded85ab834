package main

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"unicode"
	"unicode/utf8"
)

// Advertisers and publishers choose the names in a report, and a spreadsheet runs a cell that
// starts like a formula. It may also split at a semicolon or a tab, and then quotes protect
// nothing. So an apostrophe goes before each sign that could be the first of a cell: one that
// follows a cell's start, a semicolon, a tab or a line break, with only white space, quotes or
// NULs between.

// A signed number starts like a formula too, and must stay a number. Telling the two apart
// takes reading ahead, so a cell of more than lookAhead bytes counts as text.
const lookAhead = 1 << 20

// blockSize is how much is copied at a time.
const blockSize = 1 << 20

// copyAsText copies CSV byte for byte, but for those apostrophes, which it counts. Once from
// has failed, it must fail again at each read, as a report does, since reading ahead drops an error.
func copyAsText(to io.Writer, from io.Reader) (marks int, err error) {
	in := bufio.NewReaderSize(from, blockSize+lookAhead)
	m := marker{out: bufio.NewWriterSize(to, 64<<10), mayStart: true, isBlank: true}
	if start, _ := in.Peek(len(byteOrderMark)); string(start) == byteOrderMark {
		_, _ = m.out.Write(start) // Flush repeats any error
		_, _ = in.Discard(len(start))
	}

	for {
		window, readErr := in.Peek(in.Size())
		size := blockSize
		if readErr != nil {
			size = len(window) // nothing follows
		}
		_, _ = in.Discard(m.copy(window, size))
		writeErr := m.out.Flush()
		switch {
		case errors.Is(readErr, io.EOF):
			return m.marks, writeErr
		case readErr != nil || writeErr != nil:
			return m.marks, errors.Join(readErr, writeErr)
		}
	}
}

// A marker carries what is known of the current cell from one block to the next.
type marker struct {
	out   *bufio.Writer
	marks int

	at       place
	mayStart bool // a sign here could be the first of a spreadsheet's cell
	isBlank  bool // the cell has had only white space, so it may yet be a number
}

// copy writes the characters that start in the first size bytes of window, and returns their length.
func (m *marker) copy(window []byte, size int) int {
	written, i := 0, 0
	for i < size {
		r, width := rune(window[i]), 1
		if r >= utf8.RuneSelf {
			r, width = utf8.DecodeRune(window[i:])
		}
		if m.mayStart && isSign(r) && (!m.isBlank || !isNumber(window[i:], m.at)) {
			_, _ = m.out.Write(window[written:i])
			_ = m.out.WriteByte('\'')
			written = i
			m.marks++
		}
		m.pass(r, window[i])
		i += width
		if !m.mayStart && m.at != afterQuote {
			i += plainRun(window[i:max(i, size)]) // most of a file
		}
	}
	_, _ = m.out.Write(window[written:i])
	return i
}

// pass moves over the character r, whose first byte is b.
func (m *marker) pass(r rune, b byte) {
	before := m.at
	m.at = before.after(b)
	switch {
	case m.at == atCellStart:
		m.mayStart, m.isBlank = true, true
	case r == '"':
		opensOrCloses := before == atCellStart || before == inQuotes
		m.isBlank = m.isBlank && opensOrCloses
	case r == '\t', r == '\n', r == '\r':
		m.mayStart = true
	case r == ';':
		m.mayStart, m.isBlank = true, false
	case r == 0:
		m.isBlank = false
	case !unicode.IsSpace(r):
		m.mayStart, m.isBlank = false, false
	}
}

// plainRun counts the bytes in the midst of a cell that can be skipped. It goes up to a quote, or
// to a separator after which a sign may yet come. A letter or a digit rules that out.
func plainRun(text []byte) int {
	for i := 1; i < len(text); i++ {
		if asFirst[text[i-1]]&asSecond[text[i]] != 0 {
			return i - 1
		}
	}
	return max(0, len(text)-1)
}

// Two bytes end a plain run if they share a reason. Testing for each reason in turn would
// cost a branch at every cell, which the processor cannot foresee.
var asFirst, asSecond = func() (first, second [256]uint8) {
	const quote, separator = 1, 2
	first = [256]uint8{'"': quote, ',': separator, ';': separator, '\t': separator, '\n': separator, '\r': separator}
	for b := range rune(256) {
		second[b] = quote | separator
		if b < utf8.RuneSelf && unicode.In(b, unicode.Letter, unicode.Digit) {
			second[b] = quote
		}
	}
	return first, second
}()

func isSign(r rune) bool {
	switch r {
	case '=', '+', '-', '@', '＝', '＋', '－', '＠':
		return true
	}
	return false
}

// isNumber reports whether text, which stands at a place, starts with a number such as -1.5e-07
// that reaches to the cell's end.
func isNumber(text []byte, at place) bool {
	rest, ok := cutDigits(text, "+", "-")
	if !ok {
		return false
	}
	rest, _ = cutDigits(rest, ".")
	rest, _ = cutDigits(rest, "e", "E", "e+", "E+", "e-", "E-")
	if at == inQuotes {
		if rest, ok = bytes.CutPrefix(rest, []byte(`"`)); !ok {
			return false
		}
	}
	endsCell := len(rest) == 0 || inPlainText.after(rest[0]) == atCellStart
	return endsCell && len(text)-len(rest) <= lookAhead
}

// cutDigits cuts one of the prefixes and the digits after it from text, if it starts so.
func cutDigits(text []byte, prefixes ...string) (rest []byte, found bool) {
	for _, prefix := range prefixes {
		if after, ok := bytes.CutPrefix(text, []byte(prefix)); ok {
			rest = after
			for len(rest) > 0 && '0' <= rest[0] && rest[0] <= '9' {
				rest = rest[1:]
			}
			if len(rest) < len(after) {
				return rest, true
			}
		}
	}
	return text, false
}
