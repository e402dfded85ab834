package dtreport_test

import (
	"context"
	"crypto/tls"
	"io"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// hangingUp is a real host that sends neither a length nor chunks, and ignores ranges. It
// hangs up so many bytes before the end of text.
func hangingUp(text string, missing int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Transfer-Encoding", "identity")
		w.Header().Set("ETag", testkit.ETagOf(text))
		_, _ = io.WriteString(w, text[:len(text)-missing])
	}
}

func TestFigureThatAHangUpCutsIsNeverYielded(t *testing.T) {
	for _, start := range []string{"Date,Clicks\n", bigCSV} {
		text := start + "1999-12-02,1234.56\n"
		for missing := range len("1999-12-02,1234.56\n") + 1 {
			report, requests := overLoopback(t, hangingUp(text, missing), testkit.FileHost(text))
			all, err := rows(t.Context(), t, report)
			require.NoError(t, err)
			assert.Equal(t, row{"Date": "1999-12-02", "Clicks": "1234.56"}, all[len(all)-1])
			assert.EqualValues(t, 2, requests.Load())
		}
	}

	text := bigCSV + "1999-12-02,1234.56\n"
	report, _ := overLoopback(t, hangingUp(text, len("34.56\n")), hangingUp(text, 0))
	all, err := rows(t.Context(), t, report)
	require.ErrorIs(t, err, io.ErrUnexpectedEOF)
	assert.Len(t, all, 5000)
}

func TestStartIsJudgedBeforeTheEndIsChecked(t *testing.T) {
	for _, text := range []string{"Service unavailable", "<html>"} {
		report, requests := overLoopback(t, hangingUp(text, 0))
		_, err := report.Open(t.Context())
		require.ErrorIs(t, err, dtreport.ErrNotCSV)
		assert.EqualValues(t, 1, requests.Load())
	}

	report, requests := overLoopback(t, hangingUp("\n", 0), testkit.FileHost(bigCSV))
	requireBytes(t, report, bigCSV)
	assert.EqualValues(t, 2, requests.Load())
}

func TestHeaderIsJudgedAgainWithWhatTheCheckBrings(t *testing.T) {
	const sent, rest = "Date,Clicks", " %\n1999-12-01,7\n"
	report, _ := overLoopback(t, hangingUp(sent+rest, len(rest)), testkit.FileHost(sent+rest))
	_, err := report.Open(t.Context())
	require.ErrorIs(t, err, dtreport.ErrNotCSV)
}

// Over TLS, the host hears our goodbye, and its last chunk sometimes arrives in time.
func TestClientTimeoutNeverPassesForTheEnd(t *testing.T) {
	srv := testkit.ServeTLS(t, &tls.Config{}, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, bigCSV)
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	})
	var readers sync.WaitGroup
	for range 50 {
		report := reportAt(t, srv.URL, srv.Client().Transport, 120*time.Millisecond)
		readers.Go(func() {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			_, err := read(ctx, report)
			assert.Error(t, err)
		})
	}
	readers.Wait()
}
