package download_test

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport/internal/download"
	"github.com/dtauth/dtauth/internal/testkit"
)

const (
	signature = "c51e0b7fd2a94683"
	signedURL = "https://files.example.com/r.csv?X-Amz-Signature=" + signature
	cut       = 70000 // where bigCSV breaks off
)

var (
	bigCSV   = "Date,Clicks\n" + strings.Repeat("1999-12-01,12345\n", 5000)
	errBroke = errors.New("connection reset")
	expired  = testkit.Answer(403, "<Error><Code>AccessDenied</Code><Message>Request has expired</Message><Signature>"+signature+"</Signature></Error>")
)

func linkTo(host http.RoundTripper) download.Link {
	return download.Link{URL: func() string { return signedURL }, Client: &http.Client{Transport: host}, Tell: func(string) {}}
}

func read(ctx context.Context, link download.Link) (string, error) {
	f, _, err := link.Open(ctx)
	if err != nil {
		return "", err
	}
	defer f.Close()
	data, err := io.ReadAll(bufio.NewReaderSize(f, 64<<10)) // as dtreport reads it
	return string(data), err
}

func TestDownloadGoesOn(t *testing.T) {
	whole := testkit.Served(bigCSV)
	broken, down := testkit.Ending(whole, cut, errBroke), testkit.Answer(503, "")
	for name, tc := range map[string]struct {
		steps []testkit.RoundTripFunc
		took  time.Duration
	}{
		"at once":                    {[]testkit.RoundTripFunc{broken, whole}, 0},
		"with no length at first":    {[]testkit.RoundTripFunc{testkit.Chunked(broken), whole}, 0},
		"after a short range":        {[]testkit.RoundTripFunc{broken, testkit.Ending(whole, 9, io.EOF), whole}, 0},
		"on the third try":           {[]testkit.RoundTripFunc{broken, down, testkit.Fail(io.EOF), whole}, 3 * time.Second},
		"while each brings a byte":   {[]testkit.RoundTripFunc{broken, down, down, testkit.Ending(whole, 1, errBroke), down, down, whole}, 6 * time.Second},
		"after each kind of stall":   {[]testkit.RoundTripFunc{testkit.Stalling(whole, cut), testkit.Stall, testkit.Stalling(whole, 0), whole}, 6*time.Minute + 3*time.Second},
		"not after the last chunk":   {[]testkit.RoundTripFunc{testkit.Chunked(whole)}, 0},
		"not if it was unzipped":     {[]testkit.RoundTripFunc{testkit.WithLength(whole, 300)}, 0},
		"not if it shrank, untagged": {[]testkit.RoundTripFunc{testkit.WithField(testkit.WithLength(whole, 1<<20), "ETag", "")}, 0},
		"not if every byte is here":  {[]testkit.RoundTripFunc{testkit.Ending(whole, len(bigCSV), errBroke)}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				host, start := testkit.Play(tc.steps...), time.Now()
				got, err := read(t.Context(), linkTo(host))
				require.NoError(t, err)
				require.Equal(t, bigCSV, got)
				assert.Equal(t, len(tc.steps), host.Calls())
				assert.Equal(t, tc.took, time.Since(start))
			})
		})
	}
}

func TestRequestForTheRest(t *testing.T) {
	tagged := testkit.WithField(testkit.Served(bigCSV), "ETag", `"v1"`)
	var asked http.Header
	var told []string
	link := linkTo(testkit.Play(testkit.Ending(tagged, cut, errBroke), func(r *http.Request) (*http.Response, error) {
		asked = r.Header
		return testkit.Respond(412, ""), nil
	}))
	link.Tell = func(message string) { told = append(told, message) }
	_, err := read(t.Context(), link)
	require.Error(t, err)
	assert.Equal(t, http.Header{"Range": {"bytes=70000-"}, "If-Match": {`"v1"`}}, asked)
	assert.Regexp(t, "^the download broke off: connection reset.*from byte 70000$", told[len(told)-1])
}

func TestDownloadThatCannotGoOnKeepsItsFirstCause(t *testing.T) {
	whole := testkit.Served(bigCSV)
	broken := testkit.Ending(whole, cut, errBroke)
	inRange := func(first, length int) testkit.RoundTripFunc {
		return testkit.WithField(whole, "Content-Range", fmt.Sprintf("bytes %d-%d/%d", first, length-1, length))
	}
	tooLong := testkit.Edited(whole, func(resp *http.Response) { resp.Body = io.NopCloser(strings.NewReader(bigCSV)) })
	for name, tc := range map[string]struct {
		first, later testkit.RoundTripFunc
		requests     int
		want         string
	}{
		"no ETag":           {testkit.WithField(broken, "ETag", ""), whole, 1, "could not be had: the file host gave no strong ETag"},
		"weak ETag":         {testkit.WithField(broken, "ETag", `W/"v1"`), whole, 1, "could not be had: the file host gave no strong ETag"},
		"past its length":   {testkit.WithLength(broken, cut-1), whole, 1, "changed on the way"},
		"past it, untagged": {testkit.WithField(testkit.WithLength(broken, cut-1), "ETag", ""), whole, 1, "no strong ETag"},
		"no ETag later":     {broken, testkit.WithField(whole, "ETag", ""), 2, "no longer the same"},
		"zipped later":      {broken, testkit.WithField(whole, "Content-Encoding", "gzip"), 2, "no longer the same"},
		"another length":    {broken, inRange(cut, len(bigCSV)+1), 2, "no longer the same"},
		"deleted":           {broken, testkit.Answer(404, ""), 2, "no longer the same"},
		"another start":     {broken, inRange(cut-1, len(bigCSV)), 2, "another range"},
		"no range":          {broken, testkit.WithField(whole, "Content-Range", ""), 2, "another range"},
		"no length ever":    {testkit.Chunked(broken), testkit.WithField(whole, "Content-Range", "bytes 70000-70009/*"), 2, "another range"},
		"impossible length": {testkit.Chunked(broken), inRange(cut, 0), 2, "another range"},
		"range ignored":     {broken, testkit.Answer(200, bigCSV), 2, "a whole file"},
		"too long":          {broken, tooLong, 2, "more than the file's length"},
		"expired":           {broken, expired, 2, download.ErrExpired.Error()},
		"bad certificate":   {broken, testkit.Fail(&tls.CertificateVerificationError{Err: errBroke}), 2, "certificate"},
		"down":              {broken, testkit.Answer(503, ""), 4, "503"},
		"hangs up":          {broken, testkit.Fail(io.EOF), 4, "could not be had: EOF"},
		"quotes the URL":    {broken, testkit.Fail(errors.New("cannot get " + signedURL)), 4, "cannot get"},
		"empty ranges":      {broken, testkit.Ending(whole, 0, io.EOF), 4, "unexpected EOF"},
		"silent":            {broken, testkit.Stall, 4, "went silent"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				host := testkit.Play(tc.first, tc.later)
				got, err := read(t.Context(), linkTo(host))
				require.ErrorIs(t, err, errBroke)
				require.ErrorContains(t, err, tc.want)
				require.NotErrorIs(t, err, io.EOF)
				require.NotErrorIs(t, err, context.Canceled)
				testkit.RequireHidden(t, testkit.Printed(err), signature)
				assert.Len(t, got, cut)
				assert.Equal(t, tc.requests, host.Calls())
			})
		})
	}
}

func TestContextAndCloseCoverTheLaterRequests(t *testing.T) {
	whole := testkit.Served(bigCSV)
	for where, later := range map[string]testkit.RoundTripFunc{"a request": testkit.Stall, "a body": testkit.Stalling(whole, 0), "a pause": testkit.Answer(503, "")} {
		for _, by := range []string{"ctx", "Close"} {
			t.Run(by+" in "+where, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					ctx, stop := context.WithCancel(t.Context())
					defer stop()
					host, start := testkit.Play(testkit.Ending(whole, cut, errBroke), later), time.Now()
					f, _, err := linkTo(host).Open(ctx)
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
					assert.Equal(t, 2, host.Calls())
				})
			})
		}
	}
}

func TestCallerWhoGivesUpIsNotTakenForABreak(t *testing.T) {
	stalled := testkit.Stalling(testkit.Served(bigCSV), cut)
	for _, step := range []testkit.RoundTripFunc{stalled, testkit.WithField(stalled, "ETag", "")} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			_, err := read(ctx, linkTo(step))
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
	forgetful := testkit.Edited(testkit.Answer(200, ""), func(resp *http.Response) { resp.Body = io.NopCloser(forgetfulBody{strings.NewReader(bigCSV)}) })
	_, err := read(t.Context(), linkTo(forgetful))
	require.ErrorIs(t, err, errBroke)
}

func TestAnswerThatArrivesAfterCloseIsClosed(t *testing.T) {
	var f io.ReadCloser
	late := &testkit.WatchedBody{}
	f, _, err := linkTo(testkit.Play(testkit.Ending(testkit.Served(bigCSV), cut, errBroke), testkit.Edited(testkit.Served(bigCSV), func(resp *http.Response) {
		assert.NoError(t, f.Close())
		late.Reader, resp.Body = resp.Body, late
	}))).Open(t.Context())
	require.NoError(t, err)
	_, err = io.Copy(io.Discard, f)
	require.ErrorIs(t, err, context.Canceled)
	assert.EqualValues(t, 1, late.Closed.Load())
}

// Whatever the host does, a reader gets the same bytes or an error, and each body
// is closed once. If the host does nothing worse than break off, it gets the bytes.
func TestRandomCuts(t *testing.T) {
	text := testkit.Numbered("old", 20000)
	whole, replaced := testkit.Served(text), testkit.Served(testkit.Numbered("new", 20000))
	without := func(field string, step testkit.RoundTripFunc) testkit.RoundTripFunc {
		return func(r *http.Request) (*http.Response, error) {
			r = r.Clone(r.Context())
			r.Header.Del(field)
			return step(r)
		}
	}
	misdeeds := []testkit.RoundTripFunc{
		replaced, without("If-Match", replaced), without("Range", whole), testkit.WithField(whole, "Content-Range", "bytes 1-9/10"),
		testkit.Answer(500, ""), testkit.Fail(io.EOF), testkit.Stall, testkit.Ending(whole, 0, errBroke), testkit.Ending(whole, 0, io.EOF),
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
			link := linkTo(testkit.Edited(func(r *http.Request) (*http.Response, error) {
				isLater := r.Header.Get("Range") != ""
				if hostile && isLater && random.IntN(3) == 0 {
					return misdeeds[random.IntN(len(misdeeds))](r)
				}
				at := 1 + random.IntN([]int{10, len(text) / 2}[random.IntN(2)])
				cuts := []testkit.RoundTripFunc{testkit.Ending(whole, at, errBroke), testkit.Ending(whole, at, io.EOF), testkit.Stalling(whole, at), testkit.Chunked(testkit.Ending(whole, at, errBroke))}
				return cuts[random.IntN(len(cuts))](r)
			}, watched))

			got, err := read(t.Context(), link)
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
