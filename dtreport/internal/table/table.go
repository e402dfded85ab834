// Package table tells whether bytes are the table that was ordered, and reads its
// records. [Examine] gives a verdict on a file's start, and a [Reader] parses the
// file as strict CSV. Neither knows where the bytes come from.
package table

import "errors"

// SampleSize is how much of a file [Examine] wants to see.
const SampleSize = 64 << 10

// ErrNotCSV is what a [Reader] says of a file that it cannot read.
var ErrNotCSV = errors.New("not CSV")

// A Kind is what a file turns out to be.
type Kind int

// The kinds of file.
const (
	Blank       Kind = iota // nothing but white space
	OtherFormat             // such as a web page or an archive
	Message                 // text that has no header
	Table                   // though a Reader may yet refuse its layout
)

// A Verdict says what a file is.
type Verdict struct {
	Kind    Kind
	Format  string   // of an OtherFormat: its name, for people
	Text    string   // of a Message: its start, which is not safe to show
	Missing []string // of a Table: the ordered names that are not columns, to the letter

	header header
}

// Examine judges a file by its first [SampleSize] bytes, or all of a shorter one.
// names are the columns that were ordered. With none, no file is a Message.
func Examine(start []byte, names []string) Verdict {
	s := newSample(start)
	text := s.trimmed()
	if text == "" {
		return Verdict{Kind: Blank}
	}
	if format := otherFormat(text); format != "" {
		return Verdict{Kind: OtherFormat, Format: format}
	}

	// Three questions are left: which separator, whether it is a table, and which header.
	folded := fold(names)
	records := s.records(findSeparator(s, folded))
	if isMessage(s, records, folded) {
		return Verdict{Kind: Message, Text: text}
	}
	h := findHeader(records, folded)
	return Verdict{Kind: Table, Missing: h.missing(names), header: h}
}
