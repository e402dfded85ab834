package main

import (
	"slices"
	"strings"

	"github.com/dtauth/dtauth"
)

// An api is one of DT's reporting APIs.
type api struct {
	tokenURL   string
	reportPath string   // on the token URL's origin
	product    string   // if set, the query is wrapped in an object that names it
	sources    []string // those that we know; the first is the default
	metrics    string   // the default

	maxDays, maxSplits int // 0 where DT documents no limit
}

var apis = map[string]api{
	"offerwall": {
		tokenURL: dtauth.ReportingTokenURL, reportPath: "/api/v1/report?format=csv",
		sources: []string{"event", "performance"}, metrics: "Publisher Revenue,Offer Impressions,Offer Clicks",
		maxDays: usualMaxDays, maxSplits: 5,
	},
	"advertiser": {
		tokenURL: dtauth.ReportingTokenURL, reportPath: "/api/v1/report/offerwall?format=csv",
		sources: []string{"event"}, metrics: "Advertiser Spend,Offer Impressions,Offer Clicks",
	},
	"mediation": {
		tokenURL: dtauth.ReportingTokenURL, reportPath: "/api/v1/report?format=csv",
		sources: []string{"mediation"}, metrics: "Revenue (USD),Impressions,Clicks",
	},
	"growth": {
		tokenURL: dtauth.GrowthTokenURL, reportPath: "/api/v1/report",
		product: "dtgrowth", metrics: "Spend,Installs,Impressions,Clicks",
		maxDays: usualMaxDays,
	},
}

const (
	apiNames     = "offerwall, advertiser, mediation or growth"
	usualMaxDays = 90
)

// spellSource returns a source as DT spells it, or as typed if we do not know it.
func spellSource(typed string) string {
	typed = strings.TrimSpace(typed)
	for _, a := range apis {
		if lower := strings.ToLower(typed); slices.Contains(a.sources, lower) {
			return lower
		}
	}
	return typed
}
