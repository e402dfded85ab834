package dtreport_test

import (
	"compress/gzip"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// numbered returns a report whose Clicks count up from 0, and whose Date is label.
func numbered(label string, rows int) string {
	var text strings.Builder
	text.WriteString("Date,Clicks\n")
	for i := range rows {
		fmt.Fprintf(&text, "%s,%d\n", label, i)
	}
	return text.String()
}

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
	text := numbered("1999-12-01", 100000)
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
	host := testkit.FileHost(numbered(label, 100000)) // 20 MB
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
	first, second := numbered("old", 20000), numbered("new", 20000)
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

func TestUnzippedFileIsNotResumed(t *testing.T) {
	var zipped strings.Builder
	zipper := gzip.NewWriter(&zipped)
	_, err := io.WriteString(zipper, numbered("a", 100000))
	require.NoError(t, errors.Join(err, zipper.Close()))
	report, requests := overLoopback(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		testkit.DropAfter(zipped.Len()/2, testkit.FileHost(zipped.String()))(w, r)
	})
	n, err := countRows(t, report, "a", func() {})
	require.ErrorIs(t, err, io.ErrUnexpectedEOF)
	require.ErrorContains(t, err, "could not be had: the file came gzipped")
	assert.Positive(t, n)
	assert.EqualValues(t, 1, requests.Load())
}

func TestDisableCompressionLetsAZippingHostBeResumed(t *testing.T) {
	text := numbered("a", 100000)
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

// The remaining tests use a file host in memory.

const cut = 70000 // where bigCSV breaks off, after the part that Open looks at

var errBroke = errors.New("connection reset")

// served answers as testkit.FileHost does.
func served(text string) testkit.RoundTripFunc {
	host := testkit.FileHost(text)
	return func(r *http.Request) (*http.Response, error) {
		recorder := httptest.NewRecorder()
		host(recorder, r)
		return recorder.Result(), nil
	}
}

func edited(step testkit.RoundTripFunc, edit func(*http.Response)) testkit.RoundTripFunc {
	return func(r *http.Request) (*http.Response, error) {
		resp, err := step(r)
		if err == nil {
			edit(resp)
		}
		return resp, err
	}
}

func withField(step testkit.RoundTripFunc, name, value string) testkit.RoundTripFunc {
	return edited(step, func(resp *http.Response) { resp.Header.Set(name, value) })
}

func withLength(step testkit.RoundTripFunc, length int64) testkit.RoundTripFunc {
	return edited(step, func(resp *http.Response) { resp.ContentLength = length })
}

func chunked(step testkit.RoundTripFunc) testkit.RoundTripFunc { return withLength(step, -1) }

// ending ends a body with err after n bytes, which may come in the same Read.
func ending(step testkit.RoundTripFunc, n int, err error) testkit.RoundTripFunc {
	return edited(step, func(resp *http.Response) {
		resp.Body = io.NopCloser(iotest.DataErrReader(io.MultiReader(io.LimitReader(resp.Body, int64(n)), iotest.ErrReader(err))))
	})
}

// stalling sends n bytes of a body, and then nothing.
func stalling(step testkit.RoundTripFunc, n int) testkit.RoundTripFunc {
	return func(r *http.Request) (*http.Response, error) {
		silent, _ := testkit.StallAfter(200, "")(r)
		return edited(step, func(resp *http.Response) {
			resp.Body = io.NopCloser(io.MultiReader(io.LimitReader(resp.Body, int64(n)), silent.Body))
		})(r)
	}
}

func TestDownloadGoesOn(t *testing.T) {
	whole := served(bigCSV)
	broken, down := ending(whole, cut, errBroke), testkit.Answer(503, "")
	for name, tc := range map[string]struct {
		steps []testkit.RoundTripFunc
		took  time.Duration
	}{
		"at once":                    {[]testkit.RoundTripFunc{broken, whole}, 0},
		"with no length at first":    {[]testkit.RoundTripFunc{chunked(broken), whole}, 0},
		"after a short range":        {[]testkit.RoundTripFunc{broken, ending(whole, 9, io.EOF), whole}, 0},
		"on the third try":           {[]testkit.RoundTripFunc{broken, down, testkit.Fail(io.EOF), whole}, 3 * time.Second},
		"while each brings a byte":   {[]testkit.RoundTripFunc{broken, down, down, ending(whole, 1, errBroke), down, down, whole}, 6 * time.Second},
		"after each kind of stall":   {[]testkit.RoundTripFunc{stalling(whole, cut), testkit.Stall, stalling(whole, 0), whole}, 6*time.Minute + 3*time.Second},
		"not after the last chunk":   {[]testkit.RoundTripFunc{chunked(whole)}, 0},
		"not if it was unzipped":     {[]testkit.RoundTripFunc{withLength(whole, 300)}, 0},
		"not if it shrank, untagged": {[]testkit.RoundTripFunc{withField(withLength(whole, 1<<20), "ETag", "")}, 0},
		"not if every byte is here":  {[]testkit.RoundTripFunc{ending(whole, len(bigCSV), errBroke)}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w, start := newWorld(tc.steps...), time.Now()
				requireBytes(t, w.order(t), bigCSV)
				assert.Equal(t, len(tc.steps), w.file.Calls())
				assert.Equal(t, tc.took, time.Since(start))
			})
		})
	}
}

func TestRequestForTheRest(t *testing.T) {
	tagged := withField(served(bigCSV), "ETag", `"v1"`)
	var asked http.Header
	var told []string
	client := newWorld(ending(tagged, cut, errBroke), func(r *http.Request) (*http.Response, error) {
		asked = r.Header
		return testkit.Respond(412, ""), nil
	}).client()
	client.Progress = func(message string) { told = append(told, message) }
	report, err := client.Order(t.Context(), query)
	require.NoError(t, err)
	_, err = read(t.Context(), report)
	require.Error(t, err)
	assert.Equal(t, http.Header{"Range": {"bytes=70000-"}, "If-Match": {`"v1"`}}, asked)
	assert.Regexp(t, "^the download broke off: connection reset.*from byte 70000$", told[len(told)-1])
}

func TestDownloadThatCannotGoOnKeepsItsFirstCause(t *testing.T) {
	whole := served(bigCSV)
	broken := ending(whole, cut, errBroke)
	inRange := func(first, length int) testkit.RoundTripFunc {
		return withField(whole, "Content-Range", fmt.Sprintf("bytes %d-%d/%d", first, length-1, length))
	}
	tooLong := edited(whole, func(resp *http.Response) { resp.Body = io.NopCloser(strings.NewReader(bigCSV)) })
	for name, tc := range map[string]struct {
		first, later testkit.RoundTripFunc
		requests     int
		want         string
	}{
		"no ETag":           {withField(broken, "ETag", ""), whole, 1, "could not be had: the file host gave no strong ETag"},
		"weak ETag":         {withField(broken, "ETag", `W/"v1"`), whole, 1, "could not be had: the file host gave no strong ETag"},
		"past its length":   {withLength(broken, cut-1), whole, 1, "changed on the way"},
		"no ETag later":     {broken, withField(whole, "ETag", ""), 2, "no longer the same"},
		"zipped later":      {broken, withField(whole, "Content-Encoding", "gzip"), 2, "no longer the same"},
		"another length":    {broken, inRange(cut, len(bigCSV)+1), 2, "no longer the same"},
		"deleted":           {broken, testkit.Answer(404, ""), 2, "no longer the same"},
		"another start":     {broken, inRange(cut-1, len(bigCSV)), 2, "another range"},
		"no range":          {broken, withField(whole, "Content-Range", ""), 2, "another range"},
		"no length ever":    {chunked(broken), withField(whole, "Content-Range", "bytes 70000-70009/*"), 2, "another range"},
		"impossible length": {chunked(broken), inRange(cut, 0), 2, "another range"},
		"range ignored":     {broken, file(bigCSV), 2, "a whole file"},
		"too long":          {broken, tooLong, 2, "more than the file's length"},
		"expired":           {broken, s3Error(403, "AccessDenied", "Request has expired"), 2, dtreport.ErrExpired.Error()},
		"bad certificate":   {broken, testkit.Fail(&tls.CertificateVerificationError{Err: errBroke}), 2, "certificate"},
		"down":              {broken, testkit.Answer(503, ""), 4, "503"},
		"hangs up":          {broken, testkit.Fail(io.EOF), 4, "could not be had: EOF"},
		"quotes the URL":    {broken, testkit.Fail(errors.New("cannot get " + signedURL)), 4, "cannot get"},
		"empty ranges":      {broken, ending(whole, 0, io.EOF), 4, "unexpected EOF"},
		"silent":            {broken, testkit.Stall, 4, "went silent"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newWorld(tc.first, tc.later)
				got, err := read(t.Context(), w.order(t))
				require.ErrorIs(t, err, errBroke)
				require.ErrorContains(t, err, tc.want)
				require.NotErrorIs(t, err, io.EOF)
				require.NotErrorIs(t, err, context.Canceled)
				testkit.RequireHidden(t, testkit.Printed(err), signature)
				assert.Len(t, got, cut)
				assert.Equal(t, tc.requests, w.file.Calls())
			})
		})
	}
}

func TestContextAndCloseCoverTheLaterRequests(t *testing.T) {
	whole := served(bigCSV)
	for where, later := range map[string]testkit.RoundTripFunc{"a request": testkit.Stall, "a body": stalling(whole, 0), "a pause": testkit.Answer(503, "")} {
		for _, by := range []string{"ctx", "Close"} {
			t.Run(by+" in "+where, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					ctx, stop := context.WithCancel(t.Context())
					defer stop()
					w, start := newWorld(ending(whole, cut, errBroke), later), time.Now()
					f, err := w.order(t).Open(ctx)
					require.NoError(t, err)
					defer f.Close()
					if by == "Close" {
						time.AfterFunc(time.Second/2, func() { assert.NoError(t, f.Close()) })
					} else {
						time.AfterFunc(time.Second/2, stop)
					}

					_, err = io.Copy(io.Discard, f)
					require.ErrorIs(t, err, context.Canceled)
					require.ErrorIs(t, err, errBroke)
					assert.Equal(t, time.Second/2, time.Since(start))
					assert.Equal(t, 2, w.file.Calls())
				})
			})
		}
	}
}

// An errgroup gives its context the first error as the cause, and that can be io.EOF.
func TestContextThatEndsWithEOFIsNotTheEndOfTheFile(t *testing.T) {
	stalled := stalling(served(bigCSV), cut)
	for _, step := range []testkit.RoundTripFunc{stalled, chunked(stalled), withField(stalled, "ETag", "")} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancelCause(t.Context())
			time.AfterFunc(time.Second, func() { cancel(io.EOF) })
			_, err := rows(ctx, t, newWorld(step).order(t))
			require.Error(t, err)
			require.NotErrorIs(t, err, io.EOF)
		})
	}
}

func TestCallerWhoGivesUpIsNotTakenForABreak(t *testing.T) {
	stalled := stalling(served(bigCSV), cut)
	for _, step := range []testkit.RoundTripFunc{stalled, withField(stalled, "ETag", "")} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			_, err := read(ctx, newWorld(step).order(t))
			require.EqualError(t, err, context.DeadlineExceeded.Error())
		})
	}
}

// A forgetfulBody gives its error with its last bytes, and says io.EOF after that.
type forgetfulBody struct{ *strings.Reader }

func (b forgetfulBody) Read(p []byte) (int, error) {
	n, err := b.Reader.Read(p)
	if n > 0 && b.Len() == 0 {
		err = errBroke
	}
	return n, err
}

func TestErrorThatComesWithTheLastBytesIsKept(t *testing.T) {
	forgetful := edited(file(""), func(resp *http.Response) { resp.Body = io.NopCloser(forgetfulBody{strings.NewReader(bigCSV)}) })
	_, err := read(t.Context(), newWorld(forgetful).order(t))
	require.ErrorIs(t, err, errBroke)
}

func TestAnswerThatArrivesAfterCloseIsClosed(t *testing.T) {
	var f io.ReadCloser
	late := &testkit.WatchedBody{}
	f, err := newWorld(ending(served(bigCSV), cut, errBroke), edited(served(bigCSV), func(resp *http.Response) {
		assert.NoError(t, f.Close())
		late.Reader, resp.Body = resp.Body, late
	})).order(t).Open(t.Context())
	require.NoError(t, err)
	_, err = io.Copy(io.Discard, f)
	require.ErrorIs(t, err, context.Canceled)
	assert.EqualValues(t, 1, late.Closed.Load())
}

// Whatever the host does, a reader gets the same bytes or an error, and each body
// is closed once. If the host does nothing worse than break off, it gets the bytes.
func TestRandomCuts(t *testing.T) {
	text := numbered("old", 20000)
	whole, replaced := served(text), served(numbered("new", 20000))
	without := func(field string, step testkit.RoundTripFunc) testkit.RoundTripFunc {
		return func(r *http.Request) (*http.Response, error) {
			r = r.Clone(r.Context())
			r.Header.Del(field)
			return step(r)
		}
	}
	misdeeds := []testkit.RoundTripFunc{
		replaced, without("If-Match", replaced), without("Range", whole), withField(whole, "Content-Range", "bytes 1-9/10"),
		testkit.Answer(500, ""), testkit.Fail(io.EOF), testkit.Stall, ending(whole, 0, errBroke), ending(whole, 0, io.EOF),
	}

	failures := 0
	for seed := range uint64(300) {
		synctest.Test(t, func(t *testing.T) {
			random, hostile := rand.New(rand.NewPCG(seed, 0)), seed%2 == 1
			var bodies []*testkit.WatchedBody
			watched := func(resp *http.Response) {
				body := &testkit.WatchedBody{Reader: resp.Body}
				bodies, resp.Body = append(bodies, body), body
			}
			report := newWorld(edited(func(r *http.Request) (*http.Response, error) {
				isLater := r.Header.Get("Range") != ""
				if hostile && isLater && random.IntN(3) == 0 {
					return misdeeds[random.IntN(len(misdeeds))](r)
				}
				at := 1 + random.IntN([]int{10, len(text) / 2}[random.IntN(2)])
				cuts := []testkit.RoundTripFunc{ending(whole, at, errBroke), ending(whole, at, io.EOF), stalling(whole, at), chunked(ending(whole, at, errBroke))}
				return cuts[random.IntN(len(cuts))](r)
			}, watched)).order(t)

			got, err := read(t.Context(), report)
			require.True(t, strings.HasPrefix(text, got), "seed %d", seed)
			if err == nil || !hostile {
				require.NoError(t, err, "seed %d", seed)
				require.Equal(t, len(text), len(got), "seed %d", seed) //nolint:testifylint // Len would print the text
			} else {
				failures++
			}
			for _, body := range bodies {
				require.EqualValues(t, 1, body.Closed.Load(), "seed %d", seed)
			}
		})
	}
	assert.Greater(t, failures, 10, "the misdeeds must have mattered")
}
