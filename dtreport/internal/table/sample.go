package table

import (
	"encoding/csv"
	"strings"
)

// A sample is the start of a body, made fit to search.
type sample struct {
	text string // with no byte-order mark, and "\n" for every kind of line end
	more bool   // the body may go on
}

func newSample(start []byte) sample {
	text := strings.ReplaceAll(string(start), "\x00", "") // which makes UTF-16 readable enough
	for _, mark := range []string{"\xff\xfe", "\xfe\xff", byteOrderMark} {
		text = strings.TrimPrefix(text, mark)
	}
	text = strings.ReplaceAll(text, "\r\n", "\n")
	text = strings.ReplaceAll(text, "\r", "\n")
	return sample{text: text, more: len(start) == SampleSize}
}

// trimmed returns the text without the white space around it.
func (s sample) trimmed() string { return strings.Trim(s.text, " \t\n"+byteOrderMark) }

// wholeLines returns the text without a last line that may be cut short, unless
// that is the only one.
func (s sample) wholeLines() string {
	if !s.more || !strings.Contains(s.trimmed(), "\n") {
		return s.text
	}
	return s.text[:strings.LastIndexByte(s.text, '\n')]
}

// A record is a row of a sample, as read with one separator. It is one line of the text,
// or several if it has a line break in quotes.
type record struct {
	text      string // as the file has it
	separator rune
	cells     []string
	line      int  // that it starts on, from 1
	isFirst   bool // only empty lines are above it
}

func (r record) hasColumns() bool { return len(r.cells) > 1 }

// records parses the whole lines, and skips the empty ones. Unless the sample is blank,
// there is at least one record.
func (s sample) records(separator rune) (records []record) {
	text := s.wholeLines()
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = separator
	reader.LazyQuotes = true // this only looks; a Reader is the judge of malformed rows
	reader.FieldsPerRecord = -1
	for {
		start := reader.InputOffset()
		cells, err := reader.Read()
		if err != nil {
			return records // at the end, since nothing is malformed to this reader
		}
		line, _ := reader.FieldPos(0)
		records = append(records, record{
			text:      strings.Trim(text[start:reader.InputOffset()], "\n"),
			separator: separator,
			cells:     cells,
			line:      line,
			isFirst:   len(records) == 0,
		})
	}
}
