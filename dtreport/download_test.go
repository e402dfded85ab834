package dtreport_test

import (
	"compress/gzip"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These follow a download all the way from Order to the caller. The download
// package has the rest.

const cut = 70000 // where bigCSV breaks off, after the part that Open looks at

var errBroke = errors.New("connection reset")

// countRows requires that a numbered report's rows come in order and have the label.
func countRows(t *testing.T, report *dtreport.Report, label string, afterFirst func()) (n int, err error) {
	t.Helper()
	for row, err := range report.Rows(t.Context()) {
		if err != nil {
			return n, err
		}
		if row["Date"] != label || row["Clicks"] != strconv.Itoa(n) {
			require.Fail(t, "wrong row", "row %d is %v", n, row)
		}
		if n == 0 {
			afterFirst()
		}
		n++
	}
	return n, nil
}

// reportAt orders a report whose file is at url, and is fetched by base.
func reportAt(t *testing.T, url string, base http.RoundTripper, timeout time.Duration) *dtreport.Report {
	t.Helper()
	w := newWorld(base.RoundTrip)
	w.orders = testkit.Play(testkit.Answer(200, `{"url":"`+url+`/r.csv?sig=`+signature+`"}`))
	cfg := testkit.ConfigFor(w)
	cfg.HTTPClient.Timeout = timeout
	report, err := dtreport.NewClient(cfg, dtreport.OfferWall).Order(t.Context(), query)
	require.NoError(t, err)
	return report
}

// overLoopback orders a report from a real file host that takes the given steps,
// and then repeats the last.
func overLoopback(t *testing.T, steps ...http.HandlerFunc) (report *dtreport.Report, requests *atomic.Int32) {
	t.Helper()
	requests = new(atomic.Int32)
	srv := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		steps[min(int(requests.Add(1)), len(steps))-1](w, r)
	}))
	t.Cleanup(srv.Close)
	return reportAt(t, srv.URL, srv.Client().Transport, 0), requests
}

func TestHealthyDownloadIsOnePlainRequest(t *testing.T) {
	report, requests := overLoopback(t, func(w http.ResponseWriter, r *http.Request) {
		assert.Empty(t, r.Header.Get("Range")+r.Header.Get("If-Match"))
		testkit.FileHost(bigCSV)(w, r)
	})
	requireBytes(t, report, bigCSV)
	assert.EqualValues(t, 1, requests.Load())
}

func TestEveryRowComesOnceThoughEachConnectionDrops(t *testing.T) {
	text := testkit.Numbered("1999-12-01", 100000)
	for _, after := range []int{100000, 10000} { // the second drops before Open has seen enough
		report, requests := overLoopback(t, testkit.DropAfter(after, testkit.FileHost(text)))
		n, err := countRows(t, report, "1999-12-01", func() {})
		require.NoError(t, err)
		assert.Equal(t, 100000, n)
		assert.EqualValues(t, len(text)/after+1, requests.Load())
	}
}

func TestSlowReaderOutlastsTheClientTimeout(t *testing.T) {
	label := strings.Repeat("x", 200)
	host := testkit.FileHost(testkit.Numbered(label, 100000)) // 20 MB
	synctest.Test(t, func(t *testing.T) {
		var requests atomic.Int32
		wire := testkit.NewWire(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			requests.Add(1)
			host(w, r)
		}))
		report := reportAt(t, "https://files.example.com", wire.Transport, 2*time.Second)
		n, err := countRows(t, report, label, func() { time.Sleep(2500 * time.Millisecond) })
		require.NoError(t, err)
		assert.Equal(t, 100000, n)
		assert.EqualValues(t, 2, requests.Load())
	})
}

func TestReplacedFileIsNeverJoinedToTheFirst(t *testing.T) {
	first, second := testkit.Numbered("old", 20000), testkit.Numbered("new", 20000)
	ignoring := func(field string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			r.Header.Del(field)
			testkit.FileHost(second)(w, r)
		}
	}
	for _, later := range []http.HandlerFunc{testkit.FileHost(second), ignoring("If-Match")} {
		report, requests := overLoopback(t, testkit.DropAfter(100000, testkit.FileHost(first)), later)
		n, err := countRows(t, report, "old", func() {})
		require.ErrorIs(t, err, io.ErrUnexpectedEOF)
		require.ErrorContains(t, err, "no longer the same")
		assert.Equal(t, strings.Count(first[:100000], "\n")-1, n)
		assert.EqualValues(t, 2, requests.Load())
	}
}

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var zipped strings.Builder
	zipper := gzip.NewWriter(&zipped)
	_, err := io.WriteString(zipper, text)
	require.NoError(t, errors.Join(err, zipper.Close()))
	return zipped.String()
}

func TestUnzippedFileIsNotResumed(t *testing.T) {
	zipped := gzipped(t, testkit.Numbered("a", 100000))
	report, requests := overLoopback(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		testkit.DropAfter(len(zipped)/2, testkit.FileHost(zipped))(w, r)
	})
	n, err := countRows(t, report, "a", func() {})
	require.ErrorIs(t, err, io.ErrUnexpectedEOF)
	require.ErrorContains(t, err, "could not be had: the file came gzipped")
	assert.Positive(t, n)
	assert.EqualValues(t, 1, requests.Load())
}

func TestDisableCompressionLetsAZippingHostBeResumed(t *testing.T) {
	text := testkit.Numbered("a", 100000)
	srv := httptest.NewServer(testkit.DropAfter(100000, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Accept-Encoding") != "gzip" {
			testkit.FileHost(text)(w, r)
			return
		}
		w.Header().Set("Content-Encoding", "gzip")
		zipper := gzip.NewWriter(w)
		_, _ = io.WriteString(zipper, text)
		_ = zipper.Close()
	})))
	defer srv.Close()

	_, err := read(t.Context(), reportAt(t, srv.URL, &http.Transport{}, 0))
	require.ErrorContains(t, err, "the file came gzipped")
	requireBytes(t, reportAt(t, srv.URL, &http.Transport{DisableCompression: true}, 0), text)
}

func TestDisableCompressionMakesAnArchiveOfAFileThatIsStoredZipped(t *testing.T) {
	host := testkit.FileHost(gzipped(t, bigCSV))
	srv := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		host(w, r)
	}))
	defer srv.Close()

	requireBytes(t, reportAt(t, srv.URL, &http.Transport{}, 0), bigCSV)
	_, err := read(t.Context(), reportAt(t, srv.URL, &http.Transport{DisableCompression: true}, 0))
	require.ErrorIs(t, err, dtreport.ErrNotCSV)
	require.ErrorContains(t, err, "an archive")
}
