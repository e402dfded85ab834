package dtreport_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

// These show that io.EOF means the end of a whole file, and nothing else.

// failuresOf reads a report through Rows and through Open, each with a new context.
func failuresOf(t *testing.T, host testkit.RoundTripFunc, newContext func() context.Context) []error {
	t.Helper()
	report := newWorld(host).order(t)
	_, rowsErr := rows(newContext(), t, report)
	_, readErr := read(newContext(), report)
	return []error{rowsErr, readErr}
}

// cancelledSoon returns a context that ends with cause after a second.
func cancelledSoon(t *testing.T, cause error) context.Context {
	t.Helper()
	ctx, cancel := context.WithCancelCause(t.Context())
	time.AfterFunc(time.Second, func() { cancel(cause) })
	return ctx
}

func requireNotEOF(t *testing.T, err, want error) {
	t.Helper()
	require.ErrorIs(t, err, want)
	require.NotErrorIs(t, err, io.EOF)
}

// An errgroup gives its context the first error as the cause, and that can be io.EOF.
func TestContextThatEndsWithEOFIsNotTheEndOfTheFile(t *testing.T) {
	steps := []testkit.RoundTripFunc{testkit.Stall, testkit.Answer(404, "")}
	for _, at := range []int{0, len("Date,Clicks\n"), cut, len(bigCSV) - 1} {
		stalled := testkit.Stalling(testkit.Served(bigCSV), at)
		steps = append(steps, stalled, testkit.Chunked(stalled), testkit.WithField(stalled, "ETag", ""))
	}
	for _, step := range steps {
		for _, cause := range []error{io.EOF, fmt.Errorf("a sibling: %w", io.EOF)} {
			synctest.Test(t, func(t *testing.T) {
				for _, err := range failuresOf(t, step, func() context.Context { return cancelledSoon(t, cause) }) {
					requireNotEOF(t, err, context.Canceled)
				}
			})
		}
	}
}

func TestContextThatEndedWithEOFBeforehandIsNoEmptyReport(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(io.EOF)
	for _, err := range failuresOf(t, file(bigCSV), func() context.Context { return ctx }) {
		requireNotEOF(t, err, context.Canceled)
	}
}

func TestContextThatEndsWithEOFOnARealSocket(t *testing.T) {
	const sent = 8000
	report, _ := overLoopback(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, testkit.Numbered("1999-12-01", sent))
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	})
	ctx, cancel := context.WithCancelCause(t.Context())
	defer cancel(nil)
	var last error
	count := 0
	for _, last = range report.Rows(ctx) {
		if count++; count == sent {
			cancel(io.EOF)
		}
	}
	requireNotEOF(t, last, context.Canceled)
	assert.Equal(t, sent+1, count, "every row, and then the error")
}

// endsWhenWeLeave stalls, and ends its response in good order once the request has ended.
// Over TLS, net/http says goodbye before it closes the connection, so such a host is
// sometimes heard, whatever the context's cause.
func endsWhenWeLeave(r *http.Request) (*http.Response, error) {
	rest, w := io.Pipe()
	context.AfterFunc(r.Context(), func() { _ = w.Close() })
	resp := testkit.Respond(200, "")
	resp.Body = io.NopCloser(io.MultiReader(strings.NewReader(bigCSV), rest))
	return resp, nil
}

func TestCleanEndThatTheContextBroughtAboutIsNotTheEndOfTheFile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, err := range failuresOf(t, endsWhenWeLeave, func() context.Context { return cancelledSoon(t, nil) }) {
			requireNotEOF(t, err, context.Canceled)
		}
	})
}

func TestCleanEndThatSilenceBroughtAboutIsNotTheEndOfTheFile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, err := range failuresOf(t, endsWhenWeLeave, t.Context) {
			require.ErrorContains(t, err, "the file host went silent")
			require.NotErrorIs(t, err, io.EOF)
		}
	})
}

// A cache may fetch the whole file under a context of its own, and only then answer.
func TestFileThatATransportHandsOverLateIsWhole(t *testing.T) {
	late := func(*http.Request) (*http.Response, error) {
		time.Sleep(5 * time.Minute)
		return testkit.Respond(200, bigCSV), nil
	}
	synctest.Test(t, func(t *testing.T) {
		got, err := read(t.Context(), newWorld(late).order(t))
		require.NoError(t, err)
		assert.Equal(t, bigCSV, got)
	})
}

func TestFileThatIsWholeByItsLengthStaysWhole(t *testing.T) {
	stalled := testkit.Stalling(testkit.Served(bigCSV), len(bigCSV))
	for _, step := range []testkit.RoundTripFunc{stalled, testkit.WithField(stalled, "ETag", "")} {
		for _, cause := range []error{io.EOF, nil} {
			synctest.Test(t, func(t *testing.T) {
				got, err := read(cancelledSoon(t, cause), newWorld(step).order(t))
				require.NoError(t, err)
				assert.Equal(t, bigCSV, got)
			})
		}
	}
}

// With no strong ETag, a transport may have changed the bytes and left the length.
func TestBreakAtADoubtfulLengthIsNotTheEndOfTheFile(t *testing.T) {
	broken := testkit.WithLength(testkit.Ending(file(bigCSV), cut, errBroke), cut)
	_, err := read(t.Context(), newWorld(broken).order(t))
	requireNotEOF(t, err, errBroke)
}

func TestFileThatEndedBeforeTheContextStaysWhole(t *testing.T) {
	const small = "Date,Clicks\n1999-12-01,7\n"
	ctx, cancel := context.WithCancelCause(t.Context())
	defer cancel(nil)
	f, err := newWorld(testkit.Chunked(file(small))).order(t).Open(ctx)
	require.NoError(t, err)
	defer f.Close()
	cancel(io.EOF)
	got, err := io.ReadAll(f)
	require.NoError(t, err)
	assert.Equal(t, small, string(got))
}

func TestWholeFileWithNoLengthGivesTheErrorOfAContextThatEndsBeforeTheLastRead(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	f, err := newWorld(testkit.Chunked(file(bigCSV))).order(t).Open(ctx)
	require.NoError(t, err)
	defer f.Close()
	_, err = io.CopyN(io.Discard, f, int64(len(bigCSV)-1))
	require.NoError(t, err)
	cancel()
	_, err = io.ReadAll(f)
	requireNotEOF(t, err, context.Canceled)
}

func TestHostThatHangsUpUntilTheDeadlineGivesNoEmptyReport(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		withDeadline := func() context.Context {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			t.Cleanup(cancel)
			return ctx
		}
		for _, err := range failuresOf(t, testkit.Fail(io.EOF), withDeadline) {
			requireNotEOF(t, err, context.DeadlineExceeded)
			requireTimeout(t, err)
			require.ErrorContains(t, err, "last try: EOF (host files.example.com)")
		}
	})
}

func TestHostThatHangsUpOnARealSocket(t *testing.T) {
	report, _ := overLoopback(t, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	_, err := rows(ctx, t, report)
	requireNotEOF(t, err, context.DeadlineExceeded)
}

func TestOrderWhoseContextEndsWithEOFIsNotBlamedOnDT(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld()
		w.orders = testkit.Play(testkit.StallAfter(200, `{"url":"https://fi`))
		_, err := w.client().Order(cancelledSoon(t, io.EOF), query)
		require.ErrorIs(t, err, context.Canceled)
	})
}
