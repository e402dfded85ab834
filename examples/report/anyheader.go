package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dtauth/dtauth/dtreport"
)

// With -any-header the library compares no names, so only the number of columns tells the
// report from a message.

// headerLimit is how much of a file is searched for the columns, as in the library.
const headerLimit = 64 << 10

// checkWidth returns the whole of file, if its first record has a column for each ordered name.
func checkWidth(file io.Reader, q dtreport.Query) (io.Reader, error) {
	buffered := bufio.NewReaderSize(file, headerLimit)
	start, err := buffered.Peek(headerLimit)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	columns, _ := skipHeader(bufio.NewReader(bytes.NewReader(start))) // which can only meet the end
	ordered := len(slices.Compact(slices.Sorted(slices.Values(slices.Concat(q.Splits, q.Metrics)))))
	if columns < ordered {
		return nil, fmt.Errorf("the answer is %w as ordered: -any-header wants %d or more columns, and its first record has %d", dtreport.ErrNotCSV, ordered, columns)
	}
	return buffered, nil
}

// offerAnyHeader puts our flag in place of the library's advice on a header with other names,
// since the user of a program cannot call Resume.
func offerAnyHeader(err error) error {
	const advice = "If it is the report under other names, "
	at := strings.LastIndex(err.Error(), advice)
	if at < 0 {
		return err
	}
	return errors.New(err.Error()[:at] + advice + "give -any-header")
}
