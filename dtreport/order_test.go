package dtreport_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestEachAPIAgainstTheFake(t *testing.T) {
	for _, api := range []dtreport.API{dtreport.OfferWall, dtreport.Advertiser, dtreport.Mediation, dtreport.Growth} {
		t.Run(string(api), func(t *testing.T) {
			t.Parallel()
			dt := dtauthtest.NewServer()
			defer dt.Close()
			start, end := dtreport.LastDays(7)
			report, err := dtreport.NewClient(dt.Config(), api).Order(t.Context(), dtreport.Query{
				Start: start, End: end, Metrics: []string{"Revenue (USD)"}, Splits: []string{"Date"},
			})
			require.NoError(t, err)
			all, err := rows(t.Context(), t, report)
			require.NoError(t, err)
			require.Len(t, all, 7)
			assert.Equal(t, end, all[6]["Date"])
			assert.Regexp(t, `^\d+\.\d\d$`, all[6]["Revenue (USD)"])
			assert.Equal(t, dtauthtest.Counts{Token: 1, Report: 1, Download: 2}, dt.Counts())
		})
	}
}

func TestOnTheWire(t *testing.T) {
	const (
		fyber = "https://reporting.fyber.com"
		rest  = `"dateRange":{"start":"1999-12-01","end":"1999-12-07"},"metrics":["Clicks"],"splits":[],"filters":[]`
	)
	for api, want := range map[dtreport.API][3]string{
		dtreport.OfferWall:  {dtauth.ReportingTokenURL, fyber + "/api/v1/report?format=csv", `{"source":"event",` + rest + "}"},
		dtreport.Advertiser: {dtauth.ReportingTokenURL, fyber + "/api/v1/report/offerwall?format=csv", `{"source":"event",` + rest + "}"},
		dtreport.Mediation:  {dtauth.ReportingTokenURL, fyber + "/api/v1/report?format=csv", `{"source":"mediation",` + rest + "}"},
		dtreport.Growth: {
			dtauth.GrowthTokenURL, "https://reporting.digitalturbine.com/api/v1/report",
			`{"product":"dtgrowth","query":{` + rest + `,"reportFormat":"csv"}}`,
		},
	} {
		var seen []string
		var body []byte
		w := newWorld(file("Clicks\n"))
		cfg := testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
			if seen = append(seen, r.URL.String()+r.Header.Get("Authorization")); len(seen) == 2 {
				body, _ = io.ReadAll(r.Body)
			}
			return w.RoundTrip(r)
		}))
		client, q := dtreport.NewClient(cfg, api), query
		assert.Empty(t, seen)
		q.Splits = nil
		report, err := client.Order(t.Context(), q)
		require.NoError(t, err)
		_, err = read(t.Context(), report)
		require.NoError(t, err)

		assert.Equal(t, []string{want[0], want[1] + "Bearer tok-Jr5Wn8Bq2Xe", signedURL}, seen, "cfg.HTTPClient carries all three")
		assert.Equal(t, want[2], string(body))
		assert.IsType(t, testkit.RoundTripFunc(nil), cfg.HTTPClient.Transport, "and is not changed")
	}
}

func TestRefusedOrderIsTypedAndNotRetried(t *testing.T) {
	for _, tc := range []struct {
		answer testkit.RoundTripFunc
		want   dtreport.OrderError
	}{
		{testkit.Answer(429, "daily\nlimit", "Retry-After", "90"), dtreport.OrderError{StatusCode: 429, RetryAfter: 90 * time.Second, Message: "daily limit"}},
		{testkit.Answer(503, "", "Retry-After", "Sat, 01 Jan 2000 01:00:00 GMT"), dtreport.OrderError{StatusCode: 503, RetryAfter: time.Hour, Message: "(no text)"}},
		{testkit.Answer(500, "\x1b[2J"+signedURL, "Retry-After", "-1"), dtreport.OrderError{StatusCode: 500, Message: "\ufffd[2Jhttps://files.example.com/r.csv?..."}},
	} {
		synctest.Test(t, func(t *testing.T) {
			w := newWorld()
			w.orders = testkit.Play(tc.answer)
			_, err := w.client().Order(t.Context(), query)
			var refusal *dtreport.OrderError
			require.ErrorAs(t, err, &refusal)
			assert.Equal(t, tc.want, *refusal)
			assert.Equal(t, 1, w.orders.Calls())
		})
	}
}

func TestNothingIsOrderedWithoutAToken(t *testing.T) {
	w := newWorld()
	w.tokens = testkit.Play(wrongKeys)
	_, err := w.client().Order(t.Context(), query)
	require.ErrorIs(t, err, dtauth.ErrInvalidClient)
	require.ErrorContains(t, err, "nothing was ordered")
	assert.Zero(t, w.orders.Calls())

	badURL := testkit.ConfigFor(w)
	badURL.TokenURL = "::"
	for _, client := range []*dtreport.Client{
		dtreport.NewClient(dtauth.Config{HTTPClient: badURL.HTTPClient}, dtreport.Growth), dtreport.NewClient(badURL, dtreport.Growth), {API: dtreport.Growth},
	} {
		_, err = client.Order(t.Context(), query)
		require.ErrorIs(t, err, dtauth.ErrInvalidConfig)
	}
}

func TestTokenErrorIsSafeToPrint(t *testing.T) {
	cause := errors.New("Forbidden\x1b[2J")
	cfg := testkit.ConfigFor(testkit.Fail(cause))
	cfg.MaxAttempts = 1
	_, err := dtreport.NewClient(cfg, dtreport.OfferWall).Order(t.Context(), query)
	require.ErrorIs(t, err, cause)
	assert.NotContains(t, err.Error(), "\x1b")
}

func TestOrderStopsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld()
		w.orders = testkit.Play(testkit.Stall)
		ctx, cancel := context.WithTimeoutCause(t.Context(), time.Minute, io.ErrNoProgress)
		defer cancel()
		report, err := w.client().Order(ctx, query)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		require.ErrorIs(t, err, io.ErrNoProgress)

		_, err = rows(t.Context(), t, report)
		require.ErrorContains(t, err, "an Order that succeeded")
	})
}

func TestOwnClientOrdersAtDTByDefault(t *testing.T) {
	w := newWorld()
	w.orders = testkit.Play(func(r *http.Request) (*http.Response, error) {
		return testkit.Respond(400, r.URL.String()), nil
	})
	_, err := (&dtreport.Client{API: dtreport.Growth, HTTPClient: &http.Client{Transport: w}}).Order(t.Context(), query)
	require.ErrorContains(t, err, "400: https://reporting.digitalturbine.com/api/v1/report")
}

func TestOrderReadsRetryAfterAsATokenRequestDoes(t *testing.T) {
	for want, fields := range map[time.Duration][]string{
		1500 * time.Millisecond: {"Retry-After", "1.5"},
		90 * time.Second:        {"Retry-After", "Tue, 01 Jun 1999 00:01:30 GMT", "Date", "Tue, 01 Jun 1999 00:00:00 GMT"},
	} {
		w := newWorld()
		w.orders = testkit.Play(testkit.Answer(429, "later", fields...))
		var refusal *dtreport.OrderError
		require.ErrorAs(t, placeOrder(t.Context(), w.client()), &refusal)
		assert.Equal(t, want, refusal.RetryAfter)
	}
}
