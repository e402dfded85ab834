package recipes_test

import (
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

// BenchmarkFiguresInMemory gives the memory that save holds between reading and writing.
func BenchmarkFiguresInMemory(b *testing.B) {
	const rows = 120000 // just after the map has doubled, when a row costs the most
	var text strings.Builder
	text.WriteString(header)
	for i := range rows {
		text.WriteString(time.Time{}.AddDate(0, 0, i).Format(time.DateOnly) + ",457.21\n")
	}
	client, _, _ := inMemory(testkit.Answer(200, text.String()))
	report, err := client.Order(b.Context(), revenueByDay(monday, sunday))
	require.NoError(b, err)

	var held float64
	for b.Loop() {
		before := liveHeap()
		figures, err := readFigures(b.Context(), report)
		require.NoError(b, err)
		held = liveHeap() - before
		require.Len(b, figures, rows)
	}
	b.ReportMetric(held/rows, "held-B/row")
	b.ReportMetric(held/float64(text.Len()), "held/file")
}

func liveHeap() float64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
