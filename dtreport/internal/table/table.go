// Package table tells whether bytes are the table that was ordered, and reads its
// records. [Examine] gives a verdict on a file's start, and a [Reader] parses the
// file as strict CSV. Neither knows where the bytes come from.
package table

import (
	"bytes"
	"encoding/csv"
	"errors"
	"strings"
)

// SampleSize is how much of a file [Examine] wants to see.
const SampleSize = 64 << 10

const (
	byteOrderMark = "\ufeff"
	whiteSpace    = " \t\r\n" + byteOrderMark
)

// ErrNotCSV is what a [Reader] says of a file that it cannot read.
var ErrNotCSV = errors.New("not CSV")

// A Kind is what a file turns out to be.
type Kind int

// The kinds of file.
const (
	Blank       Kind = iota // nothing but white space
	OtherFormat             // such as a web page or an archive
	OtherText               // its first record is not the header that was ordered
	Table                   // though a Reader may yet find it malformed
)

// A Verdict says what a file is.
type Verdict struct {
	Kind   Kind
	Format string // of an OtherFormat: its name, for people
	Fault  error  // of an OtherText: what is wrong with its first record
	Text   string // of an OtherText: its start, which is not safe to show
}

// Examine judges a file by its first [SampleSize] bytes, or all of a shorter one.
// names are the columns that were ordered. With none, no file is an OtherText.
func Examine(start []byte, names []string) Verdict {
	text := legible(start)
	if text == "" {
		return Verdict{Kind: Blank}
	}
	if format := otherFormat(text); format != "" {
		return Verdict{Kind: OtherFormat, Format: format}
	}
	if _, err := keysOf(firstRecord(start), names); err != nil {
		return Verdict{Kind: OtherText, Fault: err, Text: text}
	}
	return Verdict{Kind: Table}
}

// legible returns a file's start with no byte-order mark or white space around it.
func legible(start []byte) string {
	text := strings.ReplaceAll(string(start), "\x00", "") // which makes UTF-16 readable enough
	text = strings.TrimPrefix(text, "\xff\xfe")
	text = strings.TrimPrefix(text, "\xfe\xff")
	return strings.Trim(text, whiteSpace)
}

// firstRecord returns the cells of a file's header, as far as its start shows them.
func firstRecord(start []byte) []string {
	text := bytes.TrimPrefix(start, []byte(byteOrderMark))
	records := csv.NewReader(bytes.NewReader(text))
	records.LazyQuotes = true // this only looks; a Reader is the judge of malformed records
	cells, _ := readHeader(records, records.Read)

	mayGoOn := len(start) == SampleSize && records.InputOffset() == int64(len(text))
	if mayGoOn && len(cells) > 0 {
		return cells[:len(cells)-1] // "Clicks" may be the start of "Clicks %"
	}
	return cells
}
