package main

import (
	"bufio"
	"errors"
	"io"
	"strings"
)

const byteOrderMark = "\ufeff"

// A place is where a byte of CSV stands in its cell. Following it takes no memory, and never
// fails: like a spreadsheet, it takes a stray quote for text, and a CR alone for a line's end.
type place int

const (
	atCellStart place = iota
	inPlainText
	inQuotes
	afterQuote // which has closed the quotes, unless another follows
)

// after returns the place that follows b.
func (p place) after(b byte) place {
	switch {
	case p == inQuotes && b == '"':
		return afterQuote
	case p == inQuotes:
		return inQuotes
	case b == ',', b == '\n', b == '\r':
		return atCellStart
	case b == '"' && p != inPlainText:
		return inQuotes
	}
	return inPlainText
}

// skipHeader reads up to the end of the first record that is not blank, and counts its columns.
func skipHeader(file *bufio.Reader) (columns int, err error) {
	if err := skipWhiteSpace(file); err != nil {
		return 0, err
	}
	columns = 1
	for at := atCellStart; ; {
		b, err := file.ReadByte()
		if err != nil {
			return columns, err
		}
		if at = at.after(b); at != atCellStart {
			continue
		}
		if b != ',' {
			return columns, nil
		}
		columns++
	}
}

// skipWhiteSpace gives io.EOF if the file has nothing else.
func skipWhiteSpace(file *bufio.Reader) error {
	for {
		r, _, err := file.ReadRune()
		if err != nil {
			return err
		}
		if !strings.ContainsRune(" \t\r\n"+byteOrderMark, r) {
			return file.UnreadRune()
		}
	}
}

// hasRows reports whether a file has anything below its header.
func hasRows(file io.Reader) (bool, error) {
	buffered := bufio.NewReader(file)
	_, err := skipHeader(buffered)
	if err == nil {
		err = skipWhiteSpace(buffered)
	}
	if errors.Is(err, io.EOF) {
		return false, nil
	}
	return err == nil, err
}
