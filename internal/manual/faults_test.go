package manual_test

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"slices"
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

// These cause the fault of each row in errors.md, and look its error up there.

type steps = []testkit.RoundTripFunc

// A job orders a report and reads it. What it leaves unset is healthy.
type job struct {
	token, order, file steps
	change             func(*dtauth.Config, *dtreport.Query)
	canceledBy         error // the cause with which the caller ends it, as an errgroup would
}

// run returns the job's error, and how many orders reached DT.
func (j job) run(t *testing.T, ownClient bool) (orders int, err error) {
	t.Helper()
	play := func(given steps, healthy testkit.RoundTripFunc) *testkit.Script {
		if given == nil {
			return testkit.Play(healthy)
		}
		return testkit.Play(given...)
	}
	tokens := play(j.token, testkit.Good)
	api := play(j.order, testkit.Answer(200, `{"url":"https://files.example.com/r.csv?sig=made-up"}`))
	files := play(j.file, testkit.Served(csvFile))
	cfg := testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		host := map[string]*testkit.Script{"/auth/v1/token": tokens, "/r.csv": files}[r.URL.Path]
		return cmp.Or(host, api).RoundTrip(r)
	}))
	query := dtreport.Query{Start: "1999-12-01", End: "1999-12-07", Metrics: []string{"Clicks"}, Splits: []string{"Date"}}
	if j.change != nil {
		j.change(&cfg, &query)
	}
	client := dtreport.NewClient(cfg, dtreport.OfferWall)
	if ownClient {
		client = &dtreport.Client{API: dtreport.OfferWall, HTTPClient: testkit.NewClient(cfg, cfg.HTTPClient.Transport)}
	}

	ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
	defer cancel()
	if j.canceledBy != nil {
		var cancelWith context.CancelCauseFunc
		ctx, cancelWith = context.WithCancelCause(ctx)
		time.AfterFunc(10*time.Second, func() { cancelWith(j.canceledBy) })
		defer time.Sleep(time.Minute) // for a fetch that outlives the call
	}
	ordered, err := client.Order(ctx, query)
	if err == nil {
		for _, rowErr := range ordered.Rows(ctx) {
			err = rowErr
		}
	}
	return api.Calls(), err
}

var (
	csvFile = testkit.Numbered("1999-12-01", 10000)
	broken  = testkit.Ending(testkit.Served(csvFile), 100000, &net.OpError{Op: "read", Err: syscall.ECONNRESET})
	refused = testkit.Fail(&net.OpError{Op: "dial", Err: syscall.ECONNREFUSED})
	expired = testkit.Answer(403, "<Error><Code>AccessDenied</Code><Message>Request has expired</Message></Error>")
)

var trusting = &tls.Config{InsecureSkipVerify: true}

func htmlPage(status int) testkit.RoundTripFunc {
	return testkit.Answer(status, "<html><h1>Back soon</h1></html>")
}

func dtError(name string) testkit.RoundTripFunc { return testkit.Answer(400, `{"error":"`+name+`"}`) }

// failAs returns a step that fails as net/http does at a real server. A nil config means plain HTTP.
func failAs(t *testing.T, server, client *tls.Config, handler http.HandlerFunc) testkit.RoundTripFunc {
	t.Helper()
	return failure(t, &http.Transport{TLSClientConfig: client}, testkit.ServeTLS(t, server, handler).URL)
}

// failAt returns a step that fails as net/http does at a real proxy.
func failAt(t *testing.T, proxy *url.URL) testkit.RoundTripFunc {
	t.Helper()
	return failure(t, &http.Transport{Proxy: http.ProxyURL(proxy), TLSClientConfig: trusting}, testkit.APIURL)
}

func failure(t *testing.T, base *http.Transport, url string) testkit.RoundTripFunc {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	require.NoError(t, err)
	_, err = base.RoundTrip(req) //nolint:bodyclose // there is none
	require.Error(t, err)
	return testkit.Fail(err)
}

// jobsByRow returns jobs that fail, under the row that has the right advice for them.
func jobsByRow(t *testing.T) map[string][]job {
	t.Helper()
	untrusted := failAs(t, &tls.Config{}, nil, http.NotFound)
	plainHTTP := failAs(t, nil, nil, http.NotFound)
	wantsCertificate := failAs(t, &tls.Config{ClientAuth: tls.RequireAnyClientCert}, trusting, http.NotFound)
	hangUp := failAs(t, &tls.Config{}, trusting, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	unparsable := failAs(t, testkit.UnusableCertificates(t)["negative serial number"], trusting, http.NotFound)
	barred := failAt(t, testkit.ServeProxy(t, nil, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusForbidden) }))
	pickyProxy := failAt(t, testkit.ServeProxy(t, &tls.Config{
		MaxVersion: tls.VersionTLS12, VerifyConnection: func(tls.ConnectionState) error { return errors.New("refused") },
	}, http.NotFound))
	plainProxy := failAt(t, &url.URL{Scheme: "https", Host: testkit.ServeProxy(t, nil, http.NotFound).Host})
	_, sibling := job{token: steps{dtError("invalid_client")}}.run(t, false)
	noVault := func(cfg *dtauth.Config, _ *dtreport.Query) {
		cfg.ClientID, cfg.ClientSecret = "", ""
		cfg.Credentials = func(context.Context) (string, string, error) { return "", "", errors.New("the vault is sealed") }
	}

	return map[string][]job{
		rowCanceled: {
			{token: steps{testkit.Stall}, canceledBy: context.Canceled}, {token: steps{testkit.Stall}, canceledBy: sibling},
			{order: steps{testkit.Stall}, canceledBy: sibling}, {order: steps{testkit.StallAfter(200, "{")}, canceledBy: sibling},
			{file: steps{htmlPage(404)}, canceledBy: sibling},
		},
		rowQuery:     {{change: func(_ *dtauth.Config, q *dtreport.Query) { q.Metrics = nil }}},
		rowConfig:    {{change: func(cfg *dtauth.Config, _ *dtreport.Query) { cfg.ClientSecret = "" }}},
		rowClient:    {{token: steps{dtError("invalid_client")}}, {token: steps{testkit.DTFault, dtError("invalid_client")}}},
		rowRequest:   {{token: steps{dtError("invalid_request")}}},
		rowGrantType: {{token: steps{dtError("unsupported_grant_type")}}},
		rowTLS: {
			{token: steps{untrusted}}, {token: steps{testkit.DTFault, untrusted}}, {token: steps{htmlPage(503), wantsCertificate}},
			{token: steps{plainHTTP}}, {order: steps{untrusted}},
			{file: steps{untrusted}}, {file: steps{wantsCertificate}}, {file: steps{plainHTTP}}, {file: steps{broken, untrusted}},
			{token: steps{unparsable}}, {token: steps{testkit.DTFault, unparsable}}, {order: steps{unparsable}}, {file: steps{unparsable}},
			{token: steps{pickyProxy}}, {order: steps{pickyProxy}}, {file: steps{pickyProxy}},
			{token: steps{plainProxy}}, {order: steps{plainProxy}}, {file: steps{plainProxy}}, {file: steps{broken, plainProxy}},
		},
		rowResponse: {{token: steps{htmlPage(200)}}, {token: steps{testkit.DTFault, htmlPage(200)}}},
		rowNotCSV:   {{file: steps{htmlPage(200)}}, {file: steps{testkit.Served(csvFile + "1,2,3\n")}}},
		rowNoLength: {{file: steps{testkit.HungUp(testkit.Answer(200, csvFile))}}, {file: steps{testkit.HungUp(testkit.Answer(200, "Date,Clicks\n"))}}},
		rowExpired:  {{file: steps{expired}}, {file: steps{broken, expired}}},
		rowOrderMayPass: {
			{order: steps{htmlPage(408)}}, {order: steps{htmlPage(429)}}, {order: steps{htmlPage(500)}}, {order: steps{htmlPage(503)}},
			{order: steps{testkit.Answer(500, "nothing was ordered")}}, {order: steps{testkit.Answer(502, "upstream: tls: bad certificate")}},
		},
		rowOrderDenied: {{order: steps{htmlPage(401)}}, {order: steps{htmlPage(403)}}},
		rowOrderOther:  {{order: steps{dtError("invalid_request")}}, {order: steps{htmlPage(404)}}, {order: steps{htmlPage(302)}}},
		rowTokenMayPass: {
			{token: steps{testkit.DTFault}}, {token: steps{htmlPage(408)}}, {token: steps{htmlPage(429)}}, {token: steps{htmlPage(502)}},
			{token: steps{htmlPage(503)}}, {token: steps{htmlPage(503), testkit.Stall}}, {token: steps{htmlPage(502), refused}},
		},
		rowTokenOther: {{token: steps{htmlPage(404)}}, {token: steps{htmlPage(302)}}, {token: steps{testkit.DTFault, htmlPage(403)}}},
		rowDeadline: {
			{token: steps{testkit.Stall}}, {order: steps{testkit.Stall}},
			{file: steps{htmlPage(404)}}, {file: steps{htmlPage(503)}}, {file: steps{refused}}, {file: steps{hangUp}}, {file: steps{barred}},
		},
		rowNetwork: {
			{token: steps{refused}}, {order: steps{refused}}, {file: steps{broken, htmlPage(503)}},
			{file: steps{testkit.CutOff(200, csvFile, io.ErrUnexpectedEOF)}},
		},
		rowRest: {
			{token: steps{hangUp}}, {order: steps{hangUp}}, {order: steps{htmlPage(200)}}, {file: steps{htmlPage(403)}}, {change: noVault},
			{token: steps{barred}}, {order: steps{barred}},
		},
	}
}

// An outcome is how a job failed.
type outcome struct {
	row       string // that has the right advice
	ownClient bool
	orders    int
	err       error
}

// forEachFailure runs every job in simulated time, with either kind of client.
func forEachFailure(t *testing.T, check func(*testing.T, outcome)) {
	t.Helper()
	for row, jobs := range jobsByRow(t) {
		for _, j := range jobs {
			for _, ownClient := range []bool{false, true} {
				synctest.Test(t, func(t *testing.T) {
					orders, err := j.run(t, ownClient)
					require.Error(t, err, row)
					check(t, outcome{row, ownClient, orders, err})
				})
			}
		}
	}
}

func TestEveryRowOfAdviceHasAFault(t *testing.T) {
	rows, _ := advice.rows(t)
	assert.ElementsMatch(t, rows, slices.Collect(maps.Keys(jobsByRow(t))))
}

func TestFirstRowToMatchIsTheRightOne(t *testing.T) {
	forEachFailure(t, func(t *testing.T, o outcome) {
		assert.Equal(t, o.row, firstRow(t, o.err), o.err.Error())
	})
}

func TestFailuresThatAreSaidToCostNothingSendNoOrder(t *testing.T) {
	used := map[string]bool{}
	forEachFailure(t, func(t *testing.T, o outcome) {
		row, cost := costs.lookUp(t, o.err)
		used[row] = true
		if cost == spentNothing {
			assert.Zero(t, o.orders, o.err.Error())
		}
	})
	rows, _ := costs.rows(t)
	assert.ElementsMatch(t, rows, slices.Collect(maps.Keys(used)))
}

func TestNewClientTellsOfEveryFailureThatSentNoOrder(t *testing.T) {
	forEachFailure(t, func(t *testing.T, o outcome) {
		if !o.ownClient && o.orders == 0 {
			assert.ErrorIs(t, o.err, dtreport.ErrNotOrdered)
		}
	})
}

func TestTokenFailureAfterA401DoesNotSayThatNothingWasOrdered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		orders, err := job{token: steps{testkit.Good, testkit.DTFault}, order: steps{htmlPage(401)}}.run(t, false)
		assert.Equal(t, rowTokenMayPass, firstRow(t, err))
		assert.NotContains(t, err.Error(), "nothing was ordered")
		assert.Equal(t, 1, orders)
		row, _ := costs.lookUp(t, err)
		assert.Equal(t, rowNoToken, row)
	})
}
