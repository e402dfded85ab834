package download_test

import (
	"context"
	"io"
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

type steps = []testkit.RoundTripFunc

const (
	clientTimeout   = time.Minute
	mustStateLength = "must send a length or serve ranges"
)

var (
	served    = testkit.Served(bigCSV)
	hungUp    = testkit.HungUp(served)
	cutShort  = testkit.Ending(hungUp, cut, io.EOF)
	noRanges  = testkit.Unframed(testkit.Answer(200, bigCSV)) // as a mock is
	noLength  = testkit.HungUp(noRanges)
	untagged  = testkit.WithField(served, "ETag", "")
	unzipping = testkit.Edited(hungUp, func(resp *http.Response) { resp.Uncompressed = true })
)

// endingLate sends n bytes, and ends with err once the request has ended, as a host does
// that sees us leave.
func endingLate(step testkit.RoundTripFunc, n int, err error) testkit.RoundTripFunc {
	return testkit.Edited(step, func(resp *http.Response) {
		rest, w := io.Pipe()
		context.AfterFunc(resp.Request.Context(), func() { w.CloseWithError(err) })
		resp.Body = io.NopCloser(io.MultiReader(io.LimitReader(resp.Body, int64(n)), rest))
	})
}

// readFrom reads in simulated time, and requires that each step is taken once.
func readFrom(t *testing.T, all steps) (got string, err error) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		host := testkit.Play(all...)
		link := linkTo(host)
		link.Client.Timeout = clientTimeout
		got, err = read(t.Context(), link)
		assert.Equal(t, len(all), host.Calls())
	})
	return got, err
}

func TestEndIsProved(t *testing.T) {
	down, size := testkit.Answer(503, ""), len(bigCSV)
	for name, all := range map[string]steps{
		"by a 206":                          {hungUp, served},
		"by a 206 with no ETag":             {testkit.HungUp(untagged), untagged},
		"by a 416 that states the length":   {hungUp, testkit.Answer(416, "", "Content-Range", "bytes */85012")},
		"by chunks, after a bare 416":       {hungUp, testkit.Answer(416, "", "ETag", `"page"`), testkit.Chunked(served)},
		"by chunks that end with Close":     {noLength, testkit.Chunked(noLength)},
		"after a page with its own ETag":    {hungUp, testkit.Answer(502, "Bad Gateway", "ETag", `"page"`), served},
		"after a 403 with its own ETag":     {hungUp, testkit.Answer(403, "No ranges", "ETag", `"page"`), served},
		"after the rest has come":           {cutShort, served, served},
		"after a rest that breaks":          {cutShort, served, testkit.Ending(served, 9, errBroke), served},
		"on the last try of each kind":      {cutShort, down, down, served, down, down, served},
		"if ranges are ignored":             {noRanges, noRanges},
		"by a length alone":                 {noRanges, testkit.WithLength(testkit.StallAfter(200, ""), int64(size))},
		"if ranges get a 400":               {noRanges, testkit.Answer(400, ""), noRanges},
		"if ranges get AccessDenied":        {noRanges, testkit.Answer(403, "<Error><Code>AccessDenied</Code></Error>"), noRanges},
		"if ranges get a 501":               {noRanges, testkit.Answer(501, ""), noRanges},
		"on the third try":                  {hungUp, down, testkit.Fail(io.EOF), served},
		"after a check that was cut":        {noRanges, testkit.Ending(noRanges, 9, io.EOF), testkit.Ending(noRanges, size, errBroke), noRanges},
		"after the Timeout":                 {endingLate(testkit.Chunked(served), size, io.EOF), served},
		"after the Timeout cut it":          {endingLate(testkit.Chunked(served), cut, io.EOF), served, served},
		"after the Timeout, with no ranges": {endingLate(testkit.Chunked(noRanges), size, io.EOF), testkit.Chunked(noRanges)},
		"after the Timeout, gzipped":        {endingLate(unzipping, size, io.EOF), unzipping},

		"with no check, by a length":         {untagged},
		"with no check, by chunks":           {testkit.Chunked(served)},
		"with no check, by HTTP/2":           {testkit.Edited(hungUp, func(resp *http.Response) { resp.ProtoMajor = 2 })},
		"with no check, by gzip":             {unzipping},
		"with no check, however late":        {endingLate(untagged, size, io.EOF)},
		"with no check, though it times out": {endingLate(untagged, size, context.DeadlineExceeded)},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := readFrom(t, all)
			require.NoError(t, err)
			assert.Equal(t, bigCSV, got)
		})
	}
}

func TestEndThatIsNotProvedIsAnError(t *testing.T) {
	down, lateCut := testkit.Answer(503, ""), endingLate(testkit.Chunked(testkit.Answer(200, bigCSV)), cut, io.EOF)
	ignoringIfMatch := testkit.Answer(206, bigCSV[cut:], "ETag", `"other"`, "Content-Range", "bytes 70000-85011/85012")
	shorter := testkit.Ending(noRanges, 9, io.EOF)
	for name, tc := range map[string]struct {
		steps steps
		want  string
	}{
		"more, but no ETag":           {steps{testkit.WithField(cutShort, "ETag", ""), untagged}, "no strong ETag"},
		"more of another file":        {steps{cutShort, ignoringIfMatch}, "no longer the same"},
		"replaced":                    {steps{cutShort, testkit.Served(bigCSV[:cut])}, "no longer the same"},
		"a 416 of another file":       {steps{cutShort, testkit.Answer(416, "", "ETag", `"other"`, "Content-Range", "bytes */70000"), testkit.Served(bigCSV[:cut])}, "no longer the same"},
		"more than the host has":      {steps{testkit.HungUp(untagged), testkit.Answer(206, "D", "Content-Range", "bytes 0-0/300")}, "changed on the way"},
		"cut twice at one byte":       {steps{cutShort, testkit.Ending(noLength, cut, io.EOF)}, mustStateLength},
		"whole twice":                 {steps{noLength, noLength}, mustStateLength},
		"a bare 416":                  {steps{cutShort, testkit.Answer(416, ""), cutShort}, mustStateLength},
		"a 206 with no total":         {steps{cutShort, testkit.Answer(206, "D", "Content-Range", "bytes 0-0/*"), cutShort}, mustStateLength},
		"a page with a Content-Range": {steps{cutShort, testkit.Answer(400, "", "Content-Range", "bytes */70000"), cutShort}, mustStateLength},
		"the Timeout, and a hang-up":  {steps{lateCut, testkit.Ending(noLength, cut, io.EOF)}, mustStateLength},
		"cut, and Close was dropped":  {steps{testkit.Ending(noRanges, cut, io.EOF), noRanges}, "longer than what came"},
		"longer the second time":      {steps{cutShort, noRanges}, "longer than what came"},
		"shorter each time":           {steps{cutShort, shorter, shorter, shorter}, "fewer bytes"},
		"down":                        {steps{cutShort, down, down, down}, "503"},
		"hangs up":                    {steps{cutShort, testkit.Fail(io.EOF), testkit.Fail(io.EOF), testkit.Fail(io.EOF)}, "EOF"},
		"expired":                     {steps{cutShort, expired, expired}, download.ErrExpired.Error()},
		"deleted":                     {steps{cutShort, testkit.Answer(404, ""), testkit.Answer(404, "")}, "no longer the same"},
		"the Timeout cuts each try":   {steps{lateCut, lateCut, lateCut, lateCut}, "after the HTTP client's Timeout"},
		"the Timeout, gzipped":        {steps{endingLate(unzipping, cut, io.EOF), unzipping}, "longer than what came"},
		"the Timeout, with a length":  {steps{endingLate(untagged, cut, io.EOF), untagged}, "longer than what came"},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := readFrom(t, tc.steps)
			require.ErrorIs(t, err, io.ErrUnexpectedEOF)
			require.NotErrorIs(t, err, io.EOF)
			require.ErrorContains(t, err, tc.want)
			require.ErrorContains(t, err, "files.example.com")
			testkit.RequireHidden(t, testkit.Printed(err), signature)
			assert.True(t, strings.HasPrefix(bigCSV, got))
		})
	}
}

func TestContextCoversTheCheck(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		_, err := read(ctx, linkTo(testkit.Play(hungUp, testkit.Stall)))
		require.ErrorIs(t, err, context.DeadlineExceeded)
	})
}

func TestLongerFileIsNotTakenForWholeThoughItsRestIsRefused(t *testing.T) {
	refusal := testkit.Answer(416, "", "Content-Range", "bytes */85012")
	_, err := readFrom(t, steps{cutShort, refusal, refusal})
	require.ErrorIs(t, err, io.ErrUnexpectedEOF)
	require.ErrorContains(t, err, "the rest could not be had: the file host answered 416")
}
