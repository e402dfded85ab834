package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
)

func TestEachAPIOnTheWire(t *testing.T) {
	const (
		fyber = "https://reporting.fyber.com"
		dates = `"dateRange":{"start":"1999-12-01","end":"1999-12-07"}`
	)
	for name, tc := range map[string]struct {
		args                      []string
		tokenURL, reportURL, body string
	}{
		"offerwall": {
			nil, fyber + "/auth/v1/token?format=csv", fyber + "/api/v1/report?format=csv",
			`{"source":"event",` + dates + `,"metrics":["Publisher Revenue","Offer Impressions","Offer Clicks"],"splits":["Date","Country"],"filters":[]}`,
		},
		"mediation": {
			[]string{"-metrics=Clicks,Revenue (USD)", "-splits=Date,Country,Fyber App ID,Device OS,Placement Type,Demand Source Type Name"},
			fyber + "/auth/v1/token?format=csv", fyber + "/api/v1/report?format=csv",
			`{"source":"mediation",` + dates + `,"metrics":["Clicks","Revenue (USD)"],` +
				`"splits":["Date","Country","Fyber App ID","Device OS","Placement Type","Demand Source Type Name"],"filters":[]}`,
		},
		"advertiser": {
			[]string{
				"-metrics=Advertiser Spend", "-splits=Date,Country,Campaign ID,Campaign Name,Publisher App Bundle,Provider Custom Id",
				`-filter=Campaign Name="Play, then buy",Other`,
			},
			fyber + "/auth/v1/token?format=csv", fyber + "/api/v1/report/offerwall?format=csv",
			`{"source":"event",` + dates + `,"metrics":["Advertiser Spend"],` +
				`"splits":["Date","Country","Campaign ID","Campaign Name","Publisher App Bundle","Provider Custom Id"],` +
				`"filters":[{"dimension":"Campaign Name","values":["Play, then buy","Other"]}]}`,
		},
		"growth": {
			[]string{"-metrics=Installs,Spend", "-filter=Country=US,CA"},
			"https://reporting.digitalturbine.com/auth/v1/token", "https://reporting.digitalturbine.com/api/v1/report",
			`{"product":"dtgrowth","query":{` + dates + `,"metrics":["Installs","Spend"],"splits":["Date","Country"],` +
				`"filters":[{"dimension":"Country","values":["US","CA"]}],"reportFormat":"csv"}}`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, []step{say(200, anyReport)}, func(t *testing.T, dt *memoryDT) {
				r := report(t.Context(), append(tc.args, "-any-header", "-api", name, "-days=7", "-end=1999/12/7")...)
				require.Zero(t, r.code, r.stderr)
				assert.Equal(t, []string{tc.tokenURL, tc.body}, dt.posts)
				assert.Equal(t, []string{tc.reportURL + " Bearer " + token}, dt.orders)
			})
		})
	}
}

func TestTheTableCanBeOverridden(t *testing.T) {
	simulate(t, []step{say(200, anyReport)}, func(t *testing.T, dt *memoryDT) {
		t.Setenv("DT_TOKEN_URL", "https://gateway.example.com/auth/v1/token")
		require.Zero(t, report(t.Context(), "-any-header", "-api=growth").code)
		require.Zero(t, report(t.Context(), "-any-header", "-api=mediation", "-report-url=/v2", "-source=other").code)
		assert.Equal(t, []string{
			"https://gateway.example.com/api/v1/report Bearer " + token, "https://gateway.example.com/v2 Bearer " + token,
		}, dt.orders)
		assert.Contains(t, dt.posts[3], `"source":"other"`)
	})
}

func TestDemoOfEachAPI(t *testing.T) {
	setKeys(t, dtauth.Config{})
	for api, metrics := range defaultMetrics {
		name := string(api)
		r := report(t.Context(), "-demo", "-q", "-api", name, "-end=2024-02-29")
		assert.Zero(t, r.code)
		assert.Contains(t, r.stdout, "Date,Country,"+metrics+"\n2024-02-29,")
		assert.Empty(t, r.stderr)
		assert.Contains(t, apiNames, name)
	}
}
