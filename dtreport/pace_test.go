package dtreport_test

import (
	"context"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

func TestReportThatIsReadyBeforeTheDeadlineIsRead(t *testing.T) {
	const second = time.Second
	for _, tc := range []struct{ deadline, ready, latency time.Duration }{
		{60 * second, 32 * second, 0},
		{60 * second, 55 * second, second},
		{67500 * time.Millisecond, 40 * second, second}, // the usual poll would be answered too late
		{second / 2, second / 4, 0},
		{15 * time.Minute, 14*time.Minute + 50*second, second / 10},
	} {
		synctest.Test(t, func(t *testing.T) {
			ready := time.Now().Add(tc.ready)
			report := newWorld(testkit.After(tc.latency, func(r *http.Request) (*http.Response, error) {
				if time.Now().Before(ready) {
					return file("")(r)
				}
				return file(bigCSV)(r)
			})).order(t)
			ctx, cancel := context.WithTimeout(t.Context(), tc.deadline)
			defer cancel()
			_, err := read(ctx, report)
			require.NoError(t, err, "%+v", tc)
		})
	}
}

func TestOnlyOnePollIsAddedBeforeTheDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, start := newWorld(file("")), time.Now()
		var told []string
		client := w.client()
		client.Progress = func(message string) { told = append(told, message) }
		report, err := client.Order(t.Context(), query)
		require.NoError(t, err)
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()

		_, err = report.Open(ctx)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		assert.Equal(t, time.Minute, time.Since(start))
		const second = time.Second
		assert.Equal(t, []time.Duration{second, 2 * second, 4 * second, 8 * second, 16 * second, 26100 * time.Millisecond}, w.file.Gaps())
		assert.Equal(t, []string{
			"not ready yet; 31s so far, next try in 26.1s",
			"not ready yet; 57s so far, and no time for another try",
		}, told[len(told)-2:])
	})
}
