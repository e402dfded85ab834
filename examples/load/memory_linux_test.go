package main

import (
	"net/http"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
)

// BenchmarkPeakMemory runs the real program, and reports its peak resident memory. The last three
// reports are just within the limit. Run it alone: Linux counts a child's peak from its parent's,
// which is also why the report is made a row at a time.
func BenchmarkPeakMemory(b *testing.B) {
	program := buildWide(b)
	for _, size := range []struct {
		name             string
		days, rowsInADay int
		padding          int // of each app's name
	}{
		{"rows=2000", 90, 2000, 0},
		{"rows=20000", 90, 20000, 0},
		{"rows=58000", 90, 58000, 0},
		{"days=1", 1, 4800000, 0},
		{"cells=1MB", 1, 265, 1e6},
	} {
		b.Run(size.name, func(b *testing.B) {
			dt, _ := newDT(b)
			answerOrdersWith(dt, func(w http.ResponseWriter, _ *http.Request) {
				writeWideReport(w, lastOf(sunday, size.days), size.rowsInADay, strings.Repeat("x", size.padding), "457.21")
			})

			var peakKiB float64
			url := dbtest.NewURL(b)
			if size.padding > 0 { // PostgreSQL can index no such name
				dbtest.Execute(b, dbtest.Open(b, url), "CREATE TABLE revenue (day DATE, country TEXT, app TEXT, usd NUMERIC, impressions NUMERIC)")
			}
			for b.Loop() {
				cmd := command(b, dt, url, program, "-days", strconv.Itoa(size.days), "-end", sunday)
				succeedsInSilence(b, cmd)
				peakKiB = max(peakKiB, float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss))
			}
			require.Equal(b, content{"rows": strconv.Itoa(size.days * size.rowsInADay)}, dbtest.Selected(b, dbtest.Open(b, url), "SELECT 'rows', count(*) FROM revenue"))
			b.ReportMetric(peakKiB*1024/1e6, "peak-MB")
		})
	}
}
