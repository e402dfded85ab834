package dtreport_test

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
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
			assert.EqualValues(t, 2+min(missing, 1), requests.Load(), "the file, its length, and any rest")
		}
	}

	text := bigCSV + "1999-12-02,1234.56\n"
	report, _ := overLoopback(t, hangingUp(text, len("34.56\n")), hangingUp(text, 0))
	all, err := rows(t.Context(), t, report)
	require.ErrorIs(t, err, io.ErrUnexpectedEOF)
	assert.Len(t, all, 5000)
}

func TestHostThatStatesNoLengthFailsAtOnce(t *testing.T) {
	refusingRanges := func(h http.HandlerFunc) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			if r.Header.Get("Range") != "" {
				w.WriteHeader(http.StatusRequestedRangeNotSatisfiable)
				return
			}
			h(w, r)
		}
	}
	const row = "1999-12-02,7\n"
	for _, text := range []string{"Date,Clicks\n" + row + row, bigCSV + row} {
		for _, missing := range []int{0, len(row)} {
			for want, host := range map[int]http.HandlerFunc{2: hangingUp(text, missing), 3: refusingRanges(hangingUp(text, missing))} {
				report, requests := overLoopback(t, host)
				ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
				_, err := rows(ctx, t, report)
				cancel()
				require.ErrorIs(t, err, errors.ErrUnsupported)
				require.Regexp(t, `host 127\.0\.0\.1:.*or a proxy on the way, must send a length or serve ranges`, err.Error())
				assert.EqualValues(t, want, requests.Load())
			}
		}
	}
}

func TestMockThatUsesARecorderIsRead(t *testing.T) {
	for _, text := range []string{"Date,Clicks\n", bigCSV} {
		requireBytes(t, newWorld(func(*http.Request) (*http.Response, error) {
			w := httptest.NewRecorder()
			_, _ = w.WriteString(text)
			return w.Result(), nil
		}).order(t), text)
	}
}

// The manual gives these steps.
func TestTransportThatChangesTheBytesMayLeaveTheLengthOrSetIt(t *testing.T) {
	srv := httptest.NewServer(testkit.FileHost(bigCSV))
	defer srv.Close()
	for _, figure := range []string{"123", "123456789"} {
		changed := strings.ReplaceAll(bigCSV, "12345", figure)
		readWith := func(length int) (string, error) {
			return read(t.Context(), reportAt(t, srv.URL, testkit.Edited(srv.Client().Transport.RoundTrip, func(resp *http.Response) {
				defer resp.Body.Close()
				resp.Header.Del("ETag")
				resp.Body, resp.ContentLength = io.NopCloser(strings.NewReader(changed)), int64(length)
			}), 0))
		}
		for _, length := range []int{len(bigCSV), len(changed)} {
			got, err := readWith(length)
			require.NoError(t, err)
			assert.Equal(t, changed, got)
		}
		_, err := readWith(-1)
		require.ErrorIs(t, err, io.ErrUnexpectedEOF)
	}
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
