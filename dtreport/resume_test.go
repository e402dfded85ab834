package dtreport_test

import (
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestShortCallsReadOneSlowReport(t *testing.T) {
	t.Parallel()
	dt := dtauthtest.NewServer()
	defer dt.Close()
	dt.SetReportDelay(2 * time.Second)
	ordered, err := dtreport.NewClient(dt.Config(), dtreport.Mediation).Order(t.Context(), query)
	require.NoError(t, err)

	call := func() ([]row, error) {
		ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
		defer cancel()
		report, err := dtreport.NewClient(dt.Config(), dtreport.Mediation).Resume(ordered.URL(), query)
		require.NoError(t, err)
		return rows(ctx, t, report)
	}
	all, err := call()
	require.ErrorIs(t, err, context.DeadlineExceeded)
	for calls := 1; errors.Is(err, context.DeadlineExceeded) && calls < 100; calls++ {
		all, err = call()
	}
	require.NoError(t, err)
	assert.Len(t, all, 7)
	assert.Equal(t, 1, dt.Counts().Token)
	assert.Equal(t, 1, dt.Counts().Report)
}

func TestResumeNeedsNoKeys(t *testing.T) {
	files := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "GET /r.csv?sig="+signature, r.Method+" "+r.RequestURI+r.Header.Get("Authorization"))
		testkit.FileHost(bigCSV)(w, r)
	}))
	defer files.Close()
	sealed := func(context.Context) (string, string, error) { return "", "", errors.New("vault is sealed") }
	for name, client := range map[string]*dtreport.Client{
		"empty Config":       dtreport.NewClient(dtauth.Config{}, dtreport.Mediation),
		"bad TokenURL":       dtreport.NewClient(dtauth.Config{TokenURL: "::"}, dtreport.Mediation),
		"file on DT's host":  dtreport.NewClient(dtauth.Config{TokenURL: files.URL}, dtreport.Mediation),
		"keys out of reach":  dtreport.NewClient(dtauth.Config{Credentials: sealed}, dtreport.Mediation),
		"not from NewClient": {},
	} {
		t.Run(name, func(t *testing.T) {
			report, err := client.Resume(files.URL+"/r.csv?sig="+signature+"\r\n", query)
			require.NoError(t, err)
			ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
			defer cancel()
			got, err := read(ctx, report)
			require.NoError(t, err)
			assert.Equal(t, bigCSV, got)
		})
	}
}

func TestZeroClientsShareAConnection(t *testing.T) {
	files := httptest.NewServer(testkit.FileHost(bigCSV))
	defer files.Close()
	original := http.DefaultTransport
	defer func() { http.DefaultTransport = original }()

	for range 2 { // a new default transport is followed
		var dials atomic.Int32
		http.DefaultTransport = &http.Transport{DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			dials.Add(1)
			return new(net.Dialer).DialContext(ctx, network, address)
		}}
		for range 50 {
			report, err := new(dtreport.Client).Resume(files.URL, query)
			require.NoError(t, err)
			requireBytes(t, report, bigCSV)
		}
		assert.EqualValues(t, 1, dials.Load())
	}
}

func TestResumeSendsNothingAndReadsThroughTheUsersClient(t *testing.T) {
	for _, newClient := range []func(*http.Client) *dtreport.Client{
		func(c *http.Client) *dtreport.Client { return dtreport.NewClient(dtauth.Config{HTTPClient: c}, "") },
		func(c *http.Client) *dtreport.Client { return &dtreport.Client{HTTPClient: c} },
	} {
		endpoint := testkit.Play(file(bigCSV))
		report, err := newClient(&http.Client{Transport: endpoint}).Resume(signedURL, query)
		require.NoError(t, err)
		assert.Zero(t, endpoint.Calls())
		requireBytes(t, report, bigCSV)
		assert.Equal(t, 1, endpoint.Calls())
	}
}

func TestResumeUsesOnlyTheNames(t *testing.T) {
	const message = "Not ready, sorry,"
	clicks := dtreport.Query{Start: "no date", Metrics: []string{"Clicks", ""}}
	for _, tc := range []struct {
		q    dtreport.Query
		body string
		want error
	}{
		{clicks, "Clicks\n", nil},
		{clicks, message, dtreport.ErrNotCSV},
		{dtreport.Query{}, message, nil},
		{dtreport.Query{}, "Error: quota exceeded; contact support", dtreport.ErrNotCSV},
		{dtreport.Query{}, "Zone,UTC\nApp,Clicks\na,1\n", nil},
		{dtreport.Query{}, "user,tags\nabc,x;1\n", nil},
		{dtreport.Query{}, "<html><p>a,b", dtreport.ErrNotCSV}, // these two checks need no names
		{dtreport.Query{}, "App;Clicks\na;1\n", dtreport.ErrNotCSV},
	} {
		report, err := newWorld(file(tc.body)).client().Resume(signedURL, tc.q)
		require.NoError(t, err)
		_, err = rows(t.Context(), t, report)
		require.ErrorIs(t, err, tc.want, tc.body)
	}
}

func TestReportKnowsItsOrderedDays(t *testing.T) {
	days := func(r *dtreport.Report) [2]string {
		start, end := r.OrderedDays()
		return [2]string{start, end}
	}
	w := newWorld()
	assert.Equal(t, [2]string{query.Start, query.End}, days(w.order(t)))

	for _, given := range [][2]string{{"2024-12-30", "2025-01-05"}, {"2024-12-30", ""}, {"", "no date"}, {}} {
		resumed, err := w.client().Resume(signedURL, dtreport.Query{Start: given[0], End: given[1]})
		require.NoError(t, err)
		assert.Equal(t, given, days(resumed))
	}
	assert.Zero(t, days(nil), "as a failed Order returns")
}

func TestResumeDoesNotRepeatABadURL(t *testing.T) {
	for _, start := range []string{"", "files.example.com/r.csv", "//files.example.com/", "ftp://files.example.com/", "file:///r.csv", "https:///", "https://:443/", "https://a/%zz", "https://a/\n", `"https://a/`} {
		report, err := newWorld().client().Resume(start+"?"+signature, query)
		require.EqualError(t, err, "dtreport: Resume needs a report's full http or https URL", start)
		assert.Empty(t, report.URL())
	}
}

func TestOnlyURLGivesOutTheURL(t *testing.T) {
	w := newWorld()
	resumed, err := w.client().Resume(signedURL, query)
	require.NoError(t, err)
	for _, report := range []*dtreport.Report{w.order(t), resumed} {
		assert.Equal(t, signedURL, report.URL())

		type job struct {
			*dtreport.Report
			Copy   dtreport.Report
			hidden dtreport.Report
		}
		j := job{report, *report, *report}
		inJSON, jsonErr := json.Marshal(j)
		inXML, xmlErr := xml.Marshal(j)
		require.NoError(t, errors.Join(jsonErr, xmlErr))
		testkit.RequireHidden(t, testkit.Printed(j)+string(inJSON)+string(inXML), signature)
	}
}
