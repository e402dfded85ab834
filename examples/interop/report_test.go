package interop

import (
	"context"
	"crypto/tls"
	"net/http"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hashicorp/go-retryablehttp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// go-retryablehttp quotes the signed URL in its error. dtreport drops that error, and
// still sees the cause beneath it.
func TestRetryableHTTPFailsOpenAtOnceOnABadCertificate(t *testing.T) {
	const signature = "c51e0b7fd2a94683"
	files := testkit.ServeTLS(t, &tls.Config{}, http.NotFound) // with a certificate that nobody trusts

	_, cfg := startDT(t)
	retrying := retryablehttp.NewClient()
	retrying.HTTPClient.Transport = cfg.Transport(retrying.HTTPClient.Transport)
	retrying.Logger = nil

	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	client := dtreport.Client{HTTPClient: retrying.StandardClient(), Progress: func(message string) {
		t.Errorf("Open means to poll again: %s", message)
		cancel()
	}}
	report, err := client.Resume(files.URL+"/r.csv?sig="+signature, dtreport.Query{})
	require.NoError(t, err)

	_, err = report.Open(ctx)

	require.ErrorAs(t, err, new(*tls.CertificateVerificationError))
	require.ErrorContains(t, err, "/r.csv?... giving up")
	require.NotContains(t, err.Error(), signature)
	require.NotErrorAs(t, err, new(*url.Error))
}

const reportPath = "/api/v1/report"

var query = dtreport.Query{Start: "2024-12-01", End: "2024-12-07", Metrics: []string{"Clicks"}, Splits: []string{"Date"}}

// refuseOrders makes the fake answer each order with a status, and counts them.
func refuseOrders(dt *dtauthtest.Server, status int, retryAfter string) *atomic.Int32 {
	orders := new(atomic.Int32)
	dt.Handle(reportPath, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		orders.Add(1)
		w.Header().Set("Retry-After", retryAfter)
		http.Error(w, "not now", status)
	}))
	return orders
}

// A program's other calls may go through the retrying client, with dtauth's transport or without.
func TestRetryableHTTPsInnerClientOrdersOnce(t *testing.T) {
	for name, prepare := range map[string]func(*retryablehttp.Client, dtauth.Config){
		"as it comes": func(*retryablehttp.Client, dtauth.Config) {},
		"with dtauth's transport": func(c *retryablehttp.Client, cfg dtauth.Config) {
			c.HTTPClient.Transport = cfg.Transport(c.HTTPClient.Transport)
		},
	} {
		for _, status := range []int{http.StatusInternalServerError, http.StatusTooManyRequests} {
			t.Run(name+", "+http.StatusText(status), func(t *testing.T) {
				dt, cfg := startDT(t)
				dt.SetReportDelay(0)
				p, c := newProxy(t), retryablehttp.NewClient()
				c.HTTPClient.Transport = p.base()
				prepare(c, cfg)

				cfg.HTTPClient = c.HTTPClient
				client := dtreport.NewClient(cfg, dtreport.Mediation)

				report, err := client.Order(t.Context(), query)
				require.NoError(t, err)
				file, err := report.Open(t.Context())
				require.NoError(t, err)
				require.NoError(t, file.Close())

				orders := refuseOrders(dt, status, "90")
				_, err = client.Order(t.Context(), query)
				var refusal *dtreport.OrderError
				require.ErrorAs(t, err, &refusal)
				assert.Equal(t, dtreport.OrderError{StatusCode: status, RetryAfter: 90 * time.Second, Message: "not now"}, *refusal)
				assert.EqualValues(t, 1, orders.Load())

				signed, err := url.Parse(report.URL())
				require.NoError(t, err)
				p.requireCarried(t, tokenPath, reportPath, signed.Path, reportPath)
			})
		}
	}
}

// The manual warns of this.
func TestRetryableHTTPsStandardClientSpendsReportsAndLosesTheRefusal(t *testing.T) {
	for retryMax, wantOrders := range map[int]int32{retryablehttp.NewClient().RetryMax: 5, 0: 1} {
		dt, cfg := startDT(t)
		orders := refuseOrders(dt, http.StatusTooManyRequests, "0")
		c := retryablehttp.NewClient()
		c.HTTPClient.Transport = cfg.Transport(c.HTTPClient.Transport)
		c.Logger, c.RetryMax = nil, retryMax

		client := dtreport.Client{API: dtreport.Mediation, HTTPClient: c.StandardClient(), ReportURL: dt.ReportURL}
		_, err := client.Order(t.Context(), query)

		require.ErrorContains(t, err, "giving up")
		require.NotErrorAs(t, err, new(*dtreport.OrderError))
		assert.Equal(t, wantOrders, orders.Load())
	}
}
