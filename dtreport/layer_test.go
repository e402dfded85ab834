package dtreport_test

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These show that a layer which quotes a request's URL costs only its own error.

// A quoteFunc makes a layer's error from a URL and the fault beneath.
type quoteFunc func(rawURL string, fault error) error

func inText(rawURL string, fault error) error { return fmt.Errorf("%s: %w", rawURL, fault) }

func asNestedClient(rawURL string, fault error) error {
	return &url.Error{Op: "Do", URL: rawURL, Err: fault}
}

// withEachLayer runs a test in simulated time, with a way to quote.
func withEachLayer(t *testing.T, test func(*testing.T, quoteFunc)) {
	t.Helper()
	for name, quote := range map[string]quoteFunc{
		"in its text":      inText,
		"a nested client":  asNestedClient,
		"both":             func(u string, fault error) error { return inText(u, asNestedClient(u, fault)) },
		"beneath its text": func(u string, fault error) error { return terseError{inText(u, fault)} },
		"beside the fault": func(u string, fault error) error { return errors.Join(fault, errors.New(u)) },
		"one of two tries": func(u string, fault error) error { return errors.Join(asNestedClient(u, errBroke), fault) },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { test(t, quote) })
		})
	}
}

// over returns a layer that quotes the URL in the error of a step that fails.
func (quote quoteFunc) over(step testkit.RoundTripFunc) testkit.RoundTripFunc {
	return func(r *http.Request) (*http.Response, error) {
		_, err := step(r)
		return nil, quote(r.URL.String(), err)
	}
}

var errRefused = &net.OpError{Op: "dial", Net: "tcp", Err: syscall.ECONNREFUSED}

// refusedUntilTheEnd is a layer that retries, and then returns its last fault.
func refusedUntilTheEnd(r *http.Request) (*http.Response, error) {
	<-r.Context().Done()
	return nil, errRefused
}

func requireTimeout(t *testing.T, err error) {
	t.Helper()
	require.ErrorIs(t, err, context.DeadlineExceeded)
	var netErr net.Error
	require.ErrorAs(t, err, &netErr)
	require.True(t, netErr.Timeout())
}

// requireNoURL requires that neither Unwrap nor errors.As leads to the signed URL.
func requireNoURL(t *testing.T, err error) {
	t.Helper()
	testkit.RequireHidden(t, textsBeneath(err), signature)
	require.NotErrorAs(t, err, new(*url.Error))
}

func TestBadCertificateBeneathALayerFailsOpenAtOnce(t *testing.T) {
	withEachLayer(t, func(t *testing.T, quote quoteFunc) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		w := newWorld(quote.over(testkit.Fail(&tls.CertificateVerificationError{Err: errBroke})))
		_, err := read(ctx, w.order(t))
		require.ErrorAs(t, err, new(*tls.CertificateVerificationError))
		assert.Equal(t, 1, w.file.Calls())
		requireNoURL(t, err)
	})
}

func TestRefusedConnectionBeneathALayerMatches(t *testing.T) {
	withEachLayer(t, func(t *testing.T, quote quoteFunc) {
		err := orderWith(t.Context(), quote.over(testkit.Fail(errRefused)))
		require.ErrorIs(t, err, syscall.ECONNREFUSED)
		require.ErrorAs(t, err, new(*net.OpError))
		assert.NotContains(t, textsBeneath(err), "format=csv")
	})
}

func TestDeadlineIsATimeoutThoughALayerReturnsItsLastFault(t *testing.T) {
	test := func(t *testing.T, quote quoteFunc) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		err := orderWith(ctx, quote.over(refusedUntilTheEnd))
		requireTimeout(t, err)
		require.ErrorIs(t, err, syscall.ECONNREFUSED)
	}
	withEachLayer(t, test)
	synctest.Test(t, func(t *testing.T) {
		test(t, func(_ string, fault error) error { return fault }) // a layer that quotes nothing
	})
}

// net/http's error then has the layer's text, and nothing to unwrap.
func TestClientTimeoutAboveALayerIsATimeout(t *testing.T) {
	withEachLayer(t, func(t *testing.T, quote quoteFunc) {
		late := func(r *http.Request) (*http.Response, error) {
			time.Sleep(2 * time.Minute)
			return testkit.Stall(r)
		}
		client := dtreport.Client{API: dtreport.OfferWall, HTTPClient: &http.Client{Transport: quote.over(late), Timeout: time.Minute}}
		_, err := client.Order(t.Context(), query)
		require.ErrorContains(t, err, "Client.Timeout")
		requireTimeout(t, err)
		assert.NotContains(t, textsBeneath(err), "format=csv")
	})
}

// A sealedError matches as its cause does, but has no Unwrap. So do the items of
// go-multierror's list.
type sealedError struct{ cause error }

func (e sealedError) Error() string        { return e.cause.Error() }
func (e sealedError) Is(target error) bool { return errors.Is(e.cause, target) }
func (e sealedError) As(target any) bool   { return errors.As(e.cause, target) }

func TestLayerThatMatchesByMethodsShowsTheAnswerAndNoURL(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, refusal := testkit.ConfigFor(testkit.DTFault).Token(t.Context())
		nested := asNestedClient(signedURL, refusal)
		for _, fault := range []error{sealedError{nested}, inText(signedURL, sealedError{terseError{nested}})} {
			err := orderWith(t.Context(), testkit.Fail(fault))
			require.ErrorIs(t, err, dtauth.ErrInternalServer)
			assert.Equal(t, 500, testkit.RetrieveError(t, err).Response.StatusCode)
			require.NotErrorIs(t, err, context.DeadlineExceeded)
			requireNoURL(t, err)
		}
	})
}

// The manual states this limit.
func TestLayerThatMatchesByMethodsHidesANetworkFaultFromAs(t *testing.T) {
	err := orderWith(t.Context(), testkit.Fail(sealedError{asNestedClient(signedURL, errRefused)}))
	require.ErrorIs(t, err, syscall.ECONNREFUSED)
	require.NotErrorAs(t, err, new(*net.OpError))
}

func TestEOFBeneathALayerIsNotTheEndOfTheFile(t *testing.T) {
	const wholeRows = 4000
	afterARow := len("Date,Clicks\n") + wholeRows*len("1999-12-01,12345\n") // where an end would look right

	withEachLayer(t, func(t *testing.T, quote quoteFunc) {
		broken := testkit.Ending(testkit.Served(bigCSV), afterARow, quote(signedURL, io.EOF))
		noRest := quote.over(testkit.Fail(errors.Join(io.EOF, errRefused)))
		for _, first := range []testkit.RoundTripFunc{broken, testkit.Chunked(broken)} {
			got, readErr := read(t.Context(), newWorld(first, noRest).order(t))
			assert.Equal(t, bigCSV[:afterARow], got)
			all, rowsErr := rows(t.Context(), t, newWorld(first, noRest).order(t))
			assert.Len(t, all, wholeRows)

			for _, err := range []error{readErr, rowsErr} {
				require.ErrorIs(t, err, io.ErrUnexpectedEOF)
				require.NotErrorIs(t, err, io.EOF)
				require.ErrorIs(t, err, syscall.ECONNREFUSED, "a cause beside the EOF")
				require.ErrorAs(t, err, new(*net.OpError))
				requireNoURL(t, err)
			}
		}
	})
}

func TestEOFBeneathALayerEarlyInTheFileBringsAnotherPoll(t *testing.T) {
	withEachLayer(t, func(t *testing.T, quote quoteFunc) {
		whole, hangsUp := testkit.Served(bigCSV), quote.over(testkit.Fail(io.EOF))
		broken := testkit.Chunked(testkit.Ending(whole, len("Date,Clicks\n"), quote(signedURL, io.EOF)))
		requireBytes(t, newWorld(broken, hangsUp, hangsUp, hangsUp, whole).order(t), bigCSV)
	})
}
