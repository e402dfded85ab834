package recipes_test

import (
	"context"
	"database/sql"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// A stage is what a recipe takes for granted: DT and a database.
type stage struct {
	dt     *dtauthtest.Server
	client *dtreport.Client
	table  *dayTable
	db     *sql.DB
}

func newStage(t *testing.T) stage {
	t.Helper()
	dt, table := dtauthtest.NewServer(), &dayTable{}
	t.Cleanup(dt.Close)
	dt.SetReportDelay(0)
	db := sql.OpenDB(table)
	t.Cleanup(func() { assert.NoError(t, db.Close()) })
	return stage{dt, dtreport.NewClient(dt.Config(), dtreport.Mediation), table, db}
}

func TestDailyLoad(t *testing.T) {
	s := newStage(t)
	start, end := dtreport.LastDays(7)
	for range 2 {
		require.NoError(t, load(t.Context(), s.client, s.db, start, end))
		require.Len(t, s.table.Days(), 7)
	}

	for body, wantDownloads := range map[string]int{
		"Report is being generated, please try again later": 1,
		"Date,Revenue (USD)\n" + start + ",1\nragged\n":     2,
		"day,usd\n" + start + ",1\n":                        6,
	} {
		s.dt.SetReport(body)
		before := s.dt.Counts()
		require.Error(t, load(t.Context(), s.client, s.db, start, end))
		assert.Len(t, s.table.Days(), 7, "nothing is lost")
		assert.Equal(t, before.Report+1, s.dt.Counts().Report)
		assert.Equal(t, before.Download+wantDownloads, s.dt.Counts().Download, body)
	}
}

func TestDailyLoadReadsAgain(t *testing.T) {
	s := newStage(t)
	text := "Date,Revenue (USD)\n" + strings.Repeat("2024-01-01,1.50\n", 5000)
	whole := testkit.Answer(200, text)
	files := testkit.Play(whole, testkit.CutOff(200, text[:70000], os.ErrDeadlineExceeded), whole)
	cfg := s.dt.Config()
	cfg.HTTPClient = &http.Client{Transport: testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		if r.Method == http.MethodGet {
			return files.RoundTrip(r)
		}
		return http.DefaultTransport.RoundTrip(r)
	})}
	require.NoError(t, load(t.Context(), dtreport.NewClient(cfg, dtreport.Mediation), s.db, "2024-01-01", "2024-01-01"))
	assert.Len(t, s.table.Days(), 5000)
	assert.Equal(t, 1, s.dt.Counts().Report)
}

func TestBackfill(t *testing.T) {
	s := newStage(t)
	s.client.API = dtreport.OfferWall // which refuses more than 90 days
	first, last := dtreport.LastDays(365)
	require.NoError(t, backfill(t.Context(), s.client, s.db, first, last))
	days := s.table.Days()
	require.Len(t, slices.Compact(days), 365)
	assert.Equal(t, []string{first, last}, []string{days[0], days[364]})
	assert.Equal(t, 5, s.dt.Counts().Report)
	assert.Equal(t, 1, s.dt.Counts().Token)
}

func TestServerless(t *testing.T) {
	s := newStage(t)
	s.dt.SetReportDelay(time.Hour)
	slow, err := firstCall(t.Context(), s.client)
	require.NoError(t, err)
	short, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	require.ErrorIs(t, laterCall(short, s.db, slow), context.DeadlineExceeded)

	s.dt.SetReportDelay(0)
	ready, err := firstCall(t.Context(), s.client)
	require.NoError(t, err)
	require.NoError(t, laterCall(t.Context(), s.db, ready))
	assert.Len(t, s.table.Days(), 7)
	assert.Equal(t, 2, s.dt.Counts().Report)
}

func TestManagement(t *testing.T) {
	s := newStage(t)
	fake, err := url.Parse(s.dt.Handle("/api/management/v1/app", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `[{"publisherId":%q}]`, r.FormValue("publisherId"))
	})))
	require.NoError(t, err)
	toFake := testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		assert.Equal(t, "console.fyber.com", r.URL.Host)
		r = r.Clone(r.Context())
		r.URL.Scheme, r.URL.Host = fake.Scheme, fake.Host
		return http.DefaultTransport.RoundTrip(r)
	})
	t.Setenv("DT_MANAGEMENT_CLIENT_ID", s.dt.ManagementConfig().ClientID)
	t.Setenv("DT_MANAGEMENT_CLIENT_SECRET", s.dt.ManagementConfig().ClientSecret)

	apps, err := listApps(context.WithValue(t.Context(), oauth2.HTTPClient, &http.Client{Transport: toFake}), 42)
	require.NoError(t, err)
	assert.JSONEq(t, `[{"publisherId":"42"}]`, string(apps))
}
