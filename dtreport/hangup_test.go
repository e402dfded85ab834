package dtreport_test

import (
	"context"
	"crypto/tls"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// hangingUp is a real host that sends neither a length nor chunks, and ignores ranges.
func hangingUp(text string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Transfer-Encoding", "identity")
		w.Header().Set("ETag", `"1"`)
		_, _ = io.WriteString(w, text)
	}
}

func withRanges(text string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", `"1"`)
		http.ServeContent(w, r, "r.csv", time.Time{}, strings.NewReader(text))
	}
}

func TestFigureThatAHangUpCutsIsNeverYielded(t *testing.T) {
	for _, start := range []string{"Date,Clicks\n", bigCSV} {
		text := start + "1999-12-02,1234.56\n"
		for missing := range len("1999-12-02,1234.56\n") + 1 {
			report, requests := overLoopback(t, hangingUp(text[:len(text)-missing]), withRanges(text))
			all, err := rows(t.Context(), t, report)
			require.NoError(t, err)
			assert.Equal(t, row{"Date": "1999-12-02", "Clicks": "1234.56"}, all[len(all)-1])
			assert.EqualValues(t, 2, requests.Load())
		}
	}

	report, _ := overLoopback(t, hangingUp(bigCSV+"1999-12-02,12"), hangingUp(bigCSV+"1999-12-02,1234.56\n"))
	all, err := rows(t.Context(), t, report)
	require.ErrorIs(t, err, io.ErrUnexpectedEOF)
	assert.Len(t, all, 5000)
}

func TestStartIsJudgedBeforeTheEndIsChecked(t *testing.T) {
	for _, text := range []string{"Service unavailable", "<html>"} {
		report, requests := overLoopback(t, hangingUp(text))
		_, err := report.Open(t.Context())
		require.ErrorIs(t, err, dtreport.ErrNotCSV)
		assert.EqualValues(t, 1, requests.Load())
	}

	report, requests := overLoopback(t, hangingUp("\n"), testkit.FileHost(bigCSV))
	requireBytes(t, report, bigCSV)
	assert.EqualValues(t, 2, requests.Load())
}

func TestHeaderIsJudgedAgainWithWhatTheCheckBrings(t *testing.T) {
	report, _ := overLoopback(t, hangingUp("Date,Clicks"), withRanges("Date,Clicks %\n1999-12-01,7\n"))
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
