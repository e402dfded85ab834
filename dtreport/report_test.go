package dtreport_test

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestWaitsAndTellsOfIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(file(""), testkit.Answer(404, ""), testkit.Stall, file("Date,Clicks\n1,2\n"))
		w.tokens = testkit.Play(testkit.After(3*time.Second, testkit.Good))
		var told []string
		client := w.client()
		client.Progress = func(message string) { told = append(told, message) }
		report, err := client.Order(t.Context(), query)
		require.NoError(t, err)

		all, err := rows(t.Context(), t, report)
		require.NoError(t, err)
		assert.Equal(t, []row{{"Date": "1", "Clicks": "2"}}, all)
		assert.Equal(t, 1, w.orders.Calls())
		assert.Equal(t, []string{
			"waiting for a token (no answer); 2s so far", "ordering 1999-12-01 to 1999-12-07",
			"not ready yet; 0s so far, next try in 1s", "not ready yet; 1s so far, next try in 2s",
			"the file host went silent (host files.example.com); 2m3s so far, next try in 4s", "downloading",
		}, told)
	})
}

func TestAnswersThatEndTheWaitAtOnce(t *testing.T) {
	untrusted := &tls.CertificateVerificationError{Err: io.ErrNoProgress}
	for _, tc := range []struct {
		answer testkit.RoundTripFunc
		want   error
	}{
		{file("<!DOCTYPE html>\n<p>Blocked, sorry\n<p>Ask, please\n"), dtreport.ErrNotCSV},
		{s3Error(403, "AccessDenied", "Request has expired"), dtreport.ErrExpired},
		{testkit.Fail(untrusted), untrusted},
	} {
		w := newWorld(tc.answer)
		all, err := rows(t.Context(), t, w.order(t))
		require.ErrorIs(t, err, tc.want)
		assert.Empty(t, all)
		assert.Equal(t, 1, w.file.Calls())
	}
}

func TestOnlyTheContextEndsTheWaitAndTheReportOutlivesIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		report := newWorld(func(r *http.Request) (*http.Response, error) {
			if time.Since(start) < 25*time.Hour {
				return file("")(r)
			}
			return file(bigCSV)(r)
		}).order(t)
		ctx, cancel := context.WithTimeout(t.Context(), 24*time.Hour)
		defer cancel()
		_, err := report.Open(ctx)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		require.ErrorContains(t, err, "dtreport: context deadline exceeded (last try: not ready yet)")
		assert.Equal(t, 24*time.Hour, time.Since(start))

		var readers sync.WaitGroup
		for range 3 {
			readers.Go(func() {
				got, err := read(t.Context(), report)
				assert.NoError(t, err)
				assert.Equal(t, bigCSV, got)
			})
		}
		readers.Wait()
	})
}

func TestContextThatHasEndedDoesNotBlameTheHost(t *testing.T) {
	w := newWorld(file(bigCSV))
	report := w.order(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := report.Open(ctx)
	require.ErrorIs(t, err, context.Canceled)
	require.EqualError(t, err, "dtreport: context canceled before the report was asked for")
	assert.Zero(t, w.file.Calls())
}

func TestCutOffDownloadIsAnErrorAndCanBeReadAgain(t *testing.T) {
	for _, broken := range []func(string) testkit.RoundTripFunc{
		func(text string) testkit.RoundTripFunc { return testkit.StallAfter(200, text) },
		func(text string) testkit.RoundTripFunc { return testkit.CutOff(200, text, io.ErrUnexpectedEOF) },
		func(text string) testkit.RoundTripFunc {
			return testkit.CutOff(200, text, fmt.Errorf("tunnel: %w", io.EOF))
		},
	} {
		for _, tail := range []string{"", "1999-12-02,12", `1999-12-02,"12`} {
			synctest.Test(t, func(t *testing.T) {
				w := newWorld(broken(bigCSV+tail), broken(bigCSV+tail), broken("Date,Clicks\n"), file(bigCSV))
				report := w.order(t)
				_, err := read(t.Context(), report)
				require.Error(t, err)
				require.NotErrorIs(t, err, context.Canceled)
				require.NotErrorIs(t, err, io.EOF)

				all, err := rows(t.Context(), t, report)
				require.Error(t, err)
				require.NotErrorIs(t, err, dtreport.ErrNotCSV)
				assert.Len(t, all, 5000, "a cut-off row is never a row")

				got, err := read(t.Context(), report)
				require.NoError(t, err)
				assert.Equal(t, bigCSV, got)
				assert.Equal(t, 1, w.orders.Calls())
			})
		}
	}
}

func TestSlowCallerIsNotTakenForADeadHost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var request context.Context
		f, err := newWorld(func(r *http.Request) (*http.Response, error) {
			request = r.Context()
			return file(bigCSV)(r)
		}).order(t).Open(t.Context())
		require.NoError(t, err)
		time.Sleep(time.Hour)
		require.NoError(t, request.Err())
		require.NoError(t, f.Close())
		require.Error(t, request.Err())
	})
}

func TestSignedURLIsNeverShown(t *testing.T) {
	nested := &url.Error{Op: "Get", URL: signedURL, Err: io.EOF}
	for _, answer := range []testkit.RoundTripFunc{
		testkit.Fail(io.EOF), testkit.Fail(nested), testkit.CutOff(200, bigCSV, fmt.Errorf("reading: %w", nested)), testkit.CutOff(200, "", errors.New(signedURL)),
		s3Error(403, "SignatureDoesNotMatch", signedURL), s3Error(500, "?"+signature, ""), file("<html>" + signedURL),
		testkit.Answer(302, "", "Location", signedURL), testkit.Answer(302, "", "Location", "%zz?"+signature),
		file("a?" + signature + ",a?" + signature + "\n"),
	} {
		synctest.Test(t, func(t *testing.T) {
			client, shown := newWorld(answer).client(), ""
			client.Progress = func(message string) { shown += message }
			report, err := client.Order(t.Context(), query)
			require.NoError(t, err)
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			_, err = rows(ctx, t, report)
			require.Error(t, err)
			if urlErr, ok := errors.AsType[*url.Error](err); ok {
				shown += urlErr.URL
			}
			testkit.RequireHidden(t, shown+testkit.Printed(err), signature)
		})
	}

	w := newWorld(file(bigCSV))
	report := w.order(t)
	f, err := report.Open(t.Context())
	require.NoError(t, err)
	defer f.Close()
	shown := testkit.Printed(report) + testkit.Printed(*report) + testkit.Printed(f) + testkit.Printed(w.client())
	testkit.RequireHidden(t, shown, signature)
	testkit.RequireHidden(t, shown, testkit.Secret)
}
