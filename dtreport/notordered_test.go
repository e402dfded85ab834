package dtreport_test

import (
	"context"
	"crypto/x509"
	"errors"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestTokenFailureMatchesNotOrderedAndItsReason(t *testing.T) {
	const failed = "token request to reporting.fyber.com failed: "
	for _, tc := range []struct {
		token  testkit.RoundTripFunc
		reason error
		says   string
	}{
		{wrongKeys, dtauth.ErrInvalidClient, "token endpoint answered 400 invalid_client"},
		{testkit.Fail(io.EOF), io.EOF, failed + "EOF"},
		{testkit.Fail(x509.UnknownAuthorityError{}), x509.UnknownAuthorityError{}, failed + "x509"},
		{testkit.Stall, context.DeadlineExceeded, "no token within 30s"},
	} {
		synctest.Test(t, func(t *testing.T) {
			w := newWorld()
			w.tokens = testkit.Play(tc.token)
			err := placeOrder(t.Context(), w.client())
			require.ErrorIs(t, err, dtreport.ErrNotOrdered)
			require.ErrorIs(t, err, tc.reason)
			assert.Regexp(t, "^dtreport: nothing was ordered: dtauth: "+tc.says, err.Error())
			assert.Zero(t, w.orders.Calls())
		})
	}
}

func TestInvalidQueryMatchesNotOrderedAndKeepsItsText(t *testing.T) {
	_, invalid := dtreport.OfferWall.Check(dtreport.Query{})
	_, err := newWorld().client().Order(t.Context(), dtreport.Query{})
	require.ErrorIs(t, err, dtreport.ErrNotOrdered)
	require.ErrorIs(t, err, dtreport.ErrInvalidQuery)
	require.NotErrorIs(t, err, dtauth.ErrInvalidConfig)
	require.EqualError(t, err, invalid.Error())
}

func TestClientThatCannotOrderMatchesNotOrdered(t *testing.T) {
	w := newWorld()
	badURL := w.client()
	badURL.ReportURL = "https://reporting.fyber.com/%zz"
	for _, client := range []*dtreport.Client{badURL, {API: dtreport.OfferWall}, dtreport.NewClient(dtauth.Config{}, dtreport.OfferWall)} {
		require.ErrorIs(t, placeOrder(t.Context(), client), dtreport.ErrNotOrdered)
	}
	assert.Zero(t, w.orders.Calls())
}

func TestOrderThatWasHandedOverDoesNotMatchNotOrdered(t *testing.T) {
	phrase := dtreport.ErrNotOrdered.Error()
	for _, answer := range []testkit.RoundTripFunc{
		testkit.Answer(500, phrase), testkit.Answer(200, phrase), testkit.Fail(errors.New(phrase)),
		testkit.Answer(401, ""), testkit.Fail(errRefused), testkit.CutOff(200, "{", errBroke), testkit.Stall,
	} {
		synctest.Test(t, func(t *testing.T) {
			w := newWorld()
			w.tokens, w.orders = testkit.Play(testkit.Good, wrongKeys), testkit.Play(answer)
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			err := placeOrder(ctx, w.client())
			require.Error(t, err)
			require.NotErrorIs(t, err, dtreport.ErrNotOrdered)
			assert.Equal(t, 1, w.orders.Calls())
		})
	}
}

// An errgroup makes the first error the cause of the others' context.
func TestSentOrderDoesNotMatchNotOrderedThroughItsSibling(t *testing.T) {
	_, sibling := newWorld().client().Order(t.Context(), dtreport.Query{})
	require.ErrorIs(t, sibling, dtreport.ErrNotOrdered)
	synctest.Test(t, func(t *testing.T) {
		var errs []error
		for _, step := range []testkit.RoundTripFunc{testkit.Stall, testkit.StallAfter(200, "{")} {
			w := newWorld()
			w.orders = testkit.Play(step)
			errs = append(errs, placeOrder(cancelledSoon(t, sibling), w.client()))
		}
		for _, step := range []testkit.RoundTripFunc{testkit.Stall, testkit.Stalling(testkit.Served(bigCSV), cut)} {
			errs = append(errs, failuresOf(t, step, func() context.Context { return cancelledSoon(t, sibling) })...)
		}
		for _, err := range errs {
			require.NotErrorIs(t, err, dtreport.ErrNotOrdered)
			require.ErrorIs(t, err, context.Canceled)
			require.ErrorIs(t, err, sibling)
		}
	})
}
