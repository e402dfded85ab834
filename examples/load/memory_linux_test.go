package main

import (
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

// BenchmarkPeakMemory runs the real program on 90 days of so many rows each, and reports
// its peak resident memory. Run it alone: Linux counts a child's peak from its parent's,
// which is also why the report is made a day at a time.
func BenchmarkPeakMemory(b *testing.B) {
	program, quarter := buildWide(b), lastOf(sunday, 90)
	for _, rowsInADay := range []int{2000, 20000} {
		b.Run(fmt.Sprint("rows=", rowsInADay), func(b *testing.B) {
			dt, _ := newDT(b)
			fileURL := dt.Handle("/r.csv", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				_, _ = io.WriteString(w, wideHeader)
				for _, date := range quarter.dates() {
					_, _ = io.WriteString(w, strings.TrimPrefix(wideReport(lastOf(date, 1), rowsInADay, "457.21"), wideHeader))
				}
			}))
			dt.Handle("/api/v1/report", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintf(w, `{"url":%q}`, fileURL) }))

			var peakKiB float64
			url := newURL(b)
			for b.Loop() {
				cmd := command(b, dt, url, program, "-days", "90", "-end", sunday)
				succeedsInSilence(b, cmd)
				peakKiB = max(peakKiB, float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss))
			}
			require.Equal(b, content{"rows": strconv.Itoa(90 * rowsInADay)}, selected(b, open(b, url), "SELECT 'rows', count(*) FROM revenue"))
			b.ReportMetric(peakKiB*1024/1e6, "peak-MB")
		})
	}
}
