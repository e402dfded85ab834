package dtreport_test

import (
	"encoding/csv"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// sampleCSV returns a header and so many rows, of 2 to 10 columns.
func sampleCSV(columns, rows int) (header, body string) {
	line := func(cells string) string { return strings.Join(strings.Split(cells, ",")[:columns], ",") + "\n" }
	return line("Date,Clicks,Country,Impressions,Revenue (USD),Fyber App ID,Device OS,Placement Type,Demand Source Type Name,Placement Name"),
		strings.Repeat(line("2024-01-01,751,GERMANY,39204,457.21,105432,android,rewarded,Programmatic,Level end"), rows)
}

// BenchmarkRows reads a report from memory, so that no network hides the cost.
func BenchmarkRows(b *testing.B) {
	const rows = 100000
	for _, columns := range []int{2, 5, 10} {
		header, body := sampleCSV(columns, rows)
		text := header + body
		report, err := newWorld(file(text)).client().Order(b.Context(), query)
		require.NoError(b, err)

		b.Run(fmt.Sprint("columns=", columns, "/impl=csv"), func(b *testing.B) {
			for b.Loop() {
				reader, n := csv.NewReader(strings.NewReader(text)), 0
				for _, err := reader.Read(); err == nil; _, err = reader.Read() {
					n++
				}
				require.Equal(b, 1+rows, n)
			}
		})
		b.Run(fmt.Sprint("columns=", columns, "/impl=dtreport"), func(b *testing.B) {
			for b.Loop() {
				n := 0
				for _, err := range report.Rows(b.Context()) {
					if err == nil {
						n++
					}
				}
				require.Equal(b, rows, n)
			}
		})
	}
}
