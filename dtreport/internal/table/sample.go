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

// A line is a record of a sample, as read with one separator. It goes on past a line
// break that is in quotes.
type line struct {
	text      string // as the file has it
	separator rune
	cells     []string
	number    int  // of the line that it starts on, from 1
	isFirst   bool // only empty lines are above it
}

func (l line) hasColumns() bool { return len(l.cells) > 1 }

// lines returns the whole lines that are not empty. Unless the sample is blank, there
// is at least one.
func (s sample) lines(separator rune) (lines []line) {
	text := s.wholeLines()
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = separator
	reader.LazyQuotes = true // this only looks; a Reader is the judge of malformed rows
	reader.FieldsPerRecord = -1
	for {
		start := reader.InputOffset()
		cells, err := reader.Read()
		if err != nil {
			return lines // at the end, since nothing is malformed to this reader
		}
		number, _ := reader.FieldPos(0)
		lines = append(lines, line{
			text:      strings.Trim(text[start:reader.InputOffset()], "\n"),
			separator: separator,
			cells:     cells,
			number:    number,
			isFirst:   len(lines) == 0,
		})
	}
}
