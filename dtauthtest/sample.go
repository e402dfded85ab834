package dtauthtest

import (
	"encoding/csv"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"strconv"
	"strings"
)

// writeCSV writes a row for each combination of the splits' values. It stops
// early if the reader goes away.
func (q query) writeCSV(w io.Writer) {
	out := csv.NewWriter(w)
	defer out.Flush()
	if out.Write(slices.Concat(q.Splits, q.Metrics)) == nil {
		_ = q.writeRows(out, nil)
	}
}

// writeRows writes the rows that start with the given values.
func (q query) writeRows(out *csv.Writer, start []string) error {
	if len(start) == len(q.Splits) {
		row := slices.Clone(start)
		for _, metric := range q.Metrics {
			row = append(row, sampleFigure(metric, start))
		}
		return out.Write(row)
	}
	for _, value := range q.values(q.Splits[len(start)]) {
		if err := q.writeRows(out, append(start, value)); err != nil {
			return err
		}
	}
	return nil
}

// values returns what a dimension is split into.
func (q query) values(dimension string) []string {
	i := slices.IndexFunc(q.Filters, func(f filter) bool { return f.Dimension == dimension })
	switch {
	case dimension == "Date":
		return slices.DeleteFunc(slices.Clone(q.days), func(day string) bool {
			return i >= 0 && !slices.Contains(q.Filters[i].Values, day)
		})
	case i >= 0:
		return q.Filters[i].Values
	case dimension == "Country" && q.kind == growth:
		return []string{"CA", "DE", "US"}
	case dimension == "Country":
		return []string{"FRANCE", "GERMANY", "JAPAN"}
	}
	return []string{"Sample " + dimension + " 1", "Sample " + dimension + " 2"}
}

// sampleFigure makes up a number that is always the same for the same cell.
func sampleFigure(metric string, row []string) string {
	n := crc32.ChecksumIEEE([]byte(metric + "," + strings.Join(row, ",")))
	switch {
	case strings.Contains(metric, "Revenue"):
		return fmt.Sprintf("%d.%02d", n%500, n/500%100)
	case strings.Contains(metric, "ARPU"):
		return fmt.Sprintf("0.%02d", n%100)
	}
	return strconv.Itoa(int(100 + n%9900))
}
