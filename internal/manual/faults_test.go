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
	"slices"
	"strings"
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

func htmlPage(status int) testkit.RoundTripFunc {
	return testkit.Answer(status, "<html><h1>Back soon</h1></html>")
}

func dtError(name string) testkit.RoundTripFunc { return testkit.Answer(400, `{"error":"`+name+`"}`) }

// failAs returns a step that fails as net/http does at a real server. A nil config means plain HTTP.
func failAs(t *testing.T, server, client *tls.Config, handler http.HandlerFunc) testkit.RoundTripFunc {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, testkit.ServeTLS(t, server, handler).URL, nil)
	require.NoError(t, err)
	_, err = (&http.Transport{TLSClientConfig: client}).RoundTrip(req) //nolint:bodyclose // there is none
	require.Error(t, err)
	return testkit.Fail(err)
}

// jobsByRow returns jobs that fail, under the row that has the right advice for them.
func jobsByRow(t *testing.T) map[string][]job {
	t.Helper()
	trusting := &tls.Config{InsecureSkipVerify: true}
	untrusted := failAs(t, &tls.Config{}, nil, http.NotFound)
	plainHTTP := failAs(t, nil, nil, http.NotFound)
	wantsCertificate := failAs(t, &tls.Config{ClientAuth: tls.RequireAnyClientCert}, trusting, http.NotFound)
	hangUp := failAs(t, &tls.Config{}, trusting, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	noVault := func(cfg *dtauth.Config, _ *dtreport.Query) {
		cfg.ClientID, cfg.ClientSecret = "", ""
		cfg.Credentials = func(context.Context) (string, string, error) { return "", "", errors.New("the vault is sealed") }
	}

	return map[string][]job{
		rowQuery:     {{change: func(_ *dtauth.Config, q *dtreport.Query) { q.Metrics = nil }}},
		rowConfig:    {{change: func(cfg *dtauth.Config, _ *dtreport.Query) { cfg.ClientSecret = "" }}},
		rowClient:    {{token: steps{dtError("invalid_client")}}, {token: steps{testkit.DTFault, dtError("invalid_client")}}},
		rowRequest:   {{token: steps{dtError("invalid_request")}}},
		rowGrantType: {{token: steps{dtError("unsupported_grant_type")}}},
		rowTLS: {
			{token: steps{untrusted}}, {token: steps{testkit.DTFault, untrusted}}, {token: steps{htmlPage(503), wantsCertificate}},
			{token: steps{plainHTTP}}, {order: steps{untrusted}},
			{file: steps{untrusted}}, {file: steps{wantsCertificate}}, {file: steps{plainHTTP}}, {file: steps{broken, untrusted}},
		},
		rowResponse:     {{token: steps{htmlPage(200)}}, {token: steps{testkit.DTFault, htmlPage(200)}}},
		rowNotCSV:       {{file: steps{htmlPage(200)}}, {file: steps{testkit.Served(csvFile + "1,2,3\n")}}},
		rowExpired:      {{file: steps{expired}}, {file: steps{broken, expired}}},
		rowOrderMayPass: {{order: steps{htmlPage(408)}}, {order: steps{htmlPage(429)}}, {order: steps{htmlPage(500)}}, {order: steps{htmlPage(503)}}},
		rowOrderDenied:  {{order: steps{htmlPage(401)}}, {order: steps{htmlPage(403)}}},
		rowOrderOther:   {{order: steps{dtError("invalid_request")}}, {order: steps{htmlPage(404)}}, {order: steps{htmlPage(302)}}},
		rowTokenMayPass: {
			{token: steps{testkit.DTFault}}, {token: steps{htmlPage(408)}}, {token: steps{htmlPage(429)}}, {token: steps{htmlPage(502)}},
			{token: steps{htmlPage(503)}}, {token: steps{htmlPage(503), testkit.Stall}}, {token: steps{htmlPage(502), refused}},
		},
		rowTokenOther: {{token: steps{htmlPage(404)}}, {token: steps{htmlPage(302)}}, {token: steps{testkit.DTFault, htmlPage(403)}}},
		rowContext: {
			{token: steps{testkit.Stall}}, {order: steps{testkit.Stall}},
			{file: steps{htmlPage(404)}}, {file: steps{htmlPage(503)}}, {file: steps{refused}}, {file: steps{hangUp}},
		},
		rowNetwork: {
			{token: steps{refused}}, {order: steps{refused}}, {file: steps{broken, htmlPage(503)}},
			{file: steps{testkit.CutOff(200, csvFile, io.ErrUnexpectedEOF)}},
		},
		rowRest: {{token: steps{hangUp}}, {order: steps{hangUp}}, {order: steps{htmlPage(200)}}, {file: steps{htmlPage(403)}}, {change: noVault}},
	}
}

// forEachFailure runs every job in simulated time, with either kind of client.
func forEachFailure(t *testing.T, check func(t *testing.T, row string, orders int, err error)) {
	t.Helper()
	for row, jobs := range jobsByRow(t) {
		for _, j := range jobs {
			for _, ownClient := range []bool{false, true} {
				synctest.Test(t, func(t *testing.T) {
					orders, err := j.run(t, ownClient)
					require.Error(t, err, row)
					check(t, row, orders, err)
				})
			}
		}
	}
}

func TestEveryRowOfAdviceHasAFault(t *testing.T) {
	assert.ElementsMatch(t, adviceRows(t), slices.Collect(maps.Keys(jobsByRow(t))))
}

func TestFirstRowToMatchIsTheRightOne(t *testing.T) {
	forEachFailure(t, func(t *testing.T, row string, _ int, err error) {
		assert.Equal(t, row, firstRow(t, err), err.Error())
	})
}

func TestFailuresThatAreSaidToCostNothingSendNoOrder(t *testing.T) {
	free := []string{rowQuery, rowConfig, rowClient, rowRequest, rowGrantType, rowResponse, rowTokenMayPass, rowTokenOther}
	saidSo := 0
	forEachFailure(t, func(t *testing.T, _ string, orders int, err error) {
		matching := rowsMatching(err)
		saysSo := strings.Contains(err.Error(), "nothing was ordered")
		if saysSo {
			saidSo++
		}
		if saysSo || slices.ContainsFunc(free, func(row string) bool { return matching[row] }) {
			assert.Zero(t, orders, err.Error())
		}
	})
	assert.Positive(t, saidSo)
}

func TestTokenFailureAfterA401DoesNotSayThatNothingWasOrdered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		orders, err := job{token: steps{testkit.Good, testkit.DTFault}, order: steps{htmlPage(401)}}.run(t, false)
		assert.Equal(t, rowTokenMayPass, firstRow(t, err))
		assert.NotContains(t, err.Error(), "nothing was ordered")
		assert.Equal(t, 1, orders)
	})
}
